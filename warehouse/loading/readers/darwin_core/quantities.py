"""How many animals an occurrence stands for: individualCount, organismQuantity and occurrenceStatus together."""

import re
from collections import defaultdict

from stifftail.core.kinds import fold
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import Record, warn
from warehouse.loading.readers.darwin_core.selection import listed

COUNT = "individualcount"
QUANTITY, UNIT, STATUS = "organismquantity", "organismquantitytype", "occurrencestatus"
PRESENT = "present"
"""The field notation for seen but not counted."""
ABSENT_WORDS = (
    *("absent", "absence", "absente", "notdetected", "nondetection", "undetected", "notobserved", "notseen"),
    *("notfound", "notpresent", "afwezig", "abwesend", "ausente", "assente"),
)
PRESENT_WORDS = (
    *("present", "presence", "presente", "detected", "observed", "seen", "aanwezig", "anwesend"),
    *("common", "rare", "irregular"),
)
# A folded unit that is a number of animals: "individuals", "numberofbirds", "count".
ANIMALS = re.compile(
    r".*(individu|exempla|specimen).*"
    r"|(total)?(number|no|nr|count)?(of)?(ind|indiv|animals?|birds?|organisms?|heads?)?(counts?|counted|seen|observed)?"
)
# What makes a unit a rate, a class or a mass: "individuals per km2", "individuals/ha", "individuals m-2".
NOT_A_COUNT = re.compile(
    r"(per|\bp[ao]r\b|\bpro\b|/)(?! ?(visit|event|survey|occurrence|record))|%|[²³⁻]|\d|\b(ha|km|m)\b"
    r"|densit|mean|average|class|categor|scale|index|\blog|proportion|relative|mass|weight|cpue"
)
# A whole number as a spreadsheet or a data frame writes it: "12", "12.0".
WHOLE = re.compile(r"(\d{1,12})(?:[.,]0{1,2})?", re.ASCII)


def whole(cell: str) -> int | None:
    return int(found[1]) if (found := WHOLE.fullmatch(cell)) else None


def count_term(source: Source) -> str:
    """The term whose cells are read as the number."""
    return fold(source.header_of("count" if source.kind == "counts" else "total") or COUNT)


def is_absence(record: Record, term: str) -> bool:
    return whole(record[term]) == 0


def add_counts(records: list[Record], kept: list[Record], source: Source, has_measurements: bool) -> None:
    """Put each record's number under the source's count term, and warn of doubts in the records that are kept."""
    term, is_kept = count_term(source), set(kept)
    doubts = defaultdict(list)
    for record in records:
        written = record[term]
        count, doubt = _count(record, term, source)
        record[term] = count
        if not written and term == COUNT:
            record.replaced.setdefault(term, []).extend(sorted({PRESENT, record[QUANTITY]} - {count, ""}))
        if doubt and record in is_kept:
            doubts[doubt].append(record)
    if not {"count", "total"} & source.set.keys():
        _warn(doubts, source, has_measurements)


def _status(record: Record) -> str:
    return fold(record[STATUS].rsplit("/", 1)[-1])


def _counts_animals(unit: str, source: Source) -> bool:
    if fold(unit) in map(fold, source.quantity_types):
        return True
    return bool(unit and ANIMALS.fullmatch(fold(unit)) and not NOT_A_COUNT.search(unit.lower()))


def _count(record: Record, term: str, source: Source) -> tuple[str, str | None]:
    """The cell to read, and the doubt about it if there is one."""
    status, count = _status(record), record[term]
    quantity = record[QUANTITY] if term == COUNT else ""
    in_animals = _counts_animals(record[UNIT], source)
    if in_animals and count and None not in (whole(count), whole(quantity)) and whole(count) != whole(quantity):
        return count, "two numbers"
    if not count and (in_animals or whole(quantity) == 0):  # None per hectare is none.
        count = quantity
    if status in ABSENT_WORDS and (not count or count in source.blanks):
        return "0", "absent but counted" if whole(quantity) else None
    if status in ABSENT_WORDS and whole(count) != 0 and not source.trust_counts:
        return count, "absent but counted"
    if status in PRESENT_WORDS and whole(count) == 0 and source.kind == "counts" and not source.trust_counts:
        return PRESENT, "present but zero"
    is_known = status in ("", *ABSENT_WORDS, *PRESENT_WORDS)
    if count or term != COUNT:
        return count, "doubtful status" if status in ("doubtful", "excluded") else None
    if quantity:
        return PRESENT, "other unit" if record[UNIT] else "no unit"
    if source.kind == "removals" and in_animals:
        return "", "no number"
    return PRESENT, "no number" if is_known else "unknown status"


def _warn(doubts: dict[str, list[Record]], source: Source, has_measurements: bool) -> None:
    def cells(doubt: str, term: str) -> str:
        return listed([record[term] for record in doubts.get(doubt, [])])

    field = "count" if source.kind == "counts" else "total"
    details = {
        "two numbers": "individualCount and organismQuantity differ. individualCount is used; "
        f"for the other, set `columns: {{{field}: organismQuantity}}`.",
        "absent but counted": "occurrenceStatus says absent, but a number is given. A count of animals is used as it "
        "stands. Correct it in corrections.csv, or set `trust_counts: true`.",
        "present but zero": "The count is 0, but occurrenceStatus says present, so it is read as present but not "
        "counted. If the zero is real, set `trust_counts: true`.",
        "doubtful status": f"occurrenceStatus is {cells('doubtful status', STATUS)}, but the count is used. "
        "To leave it out, list that status in `where_not`.",
        "unknown status": f"occurrenceStatus {cells('unknown status', STATUS)} is not understood, and is read as "
        "present but not counted. Give individualCount in corrections.csv, or list that status in `where_not`.",
        "other unit": f"organismQuantityType {cells('other unit', UNIT)} is not a number of animals, so the record "
        "is read as present but not counted. To count it as it stands, list it in `quantity_types`.",
        "no unit": "organismQuantity has no organismQuantityType, so the record is read as present but not counted. "
        f"If it is a number of animals, set `columns: {{{field}: organismQuantity}}`.",
    }
    if has_measurements:
        details["no number"] = (
            "The occurrence has no number, and measurements are not read. "
            "If they hold the count, copy it to individualCount."
        )
    elif source.kind == "removals":
        details["no number"] = "The occurrence has no number. If each row is one animal, use `set: {total: 1}`."
    for doubt, detail in details.items():
        warn(doubts.get(doubt, []), detail)
