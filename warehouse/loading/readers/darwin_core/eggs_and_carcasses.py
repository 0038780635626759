"""A census is of live, wild animals. Eggs, carcasses, specimens and captives stay out of it unless the study asks."""

import re
from dataclasses import dataclass

from stifftail.core.kinds import fold, plain
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import Record, warn
from warehouse.loading.readers.darwin_core.quantities import count_term, is_absence
from warehouse.loading.readers.darwin_core.selection import listed

# "egg", "egg mass", "oeufs".
EGGS = re.compile(r"\b(eggs?([ -](mass(es)?|cases?))?|embryos?|spawn|oeufs?|œufs?|ei|eier|eieren|huevos?)\b")
# "dead", "found dead", "morte".
DEAD = re.compile(r"\b((found )?dead|carcass(es)?|morte?s?|tot|totfund|dood|muert[oa]s?)\b")
# A remark that opens "found dead on the road" or "carcass", but not "no dead birds" or "dead calm".
DEAD_REMARK = re.compile(r"^(found dead|dead(?! (calm|tree|wood))|carcass(es)?|road ?kill|totfund|trouvee? morte?)\b")
# "PreservedSpecimen" or "FOSSIL_SPECIMEN".
SPECIMEN = re.compile(r"(preserved|fossil)[ _]?specimen")
# "LivingSpecimen", which is an animal in a zoo or collection, or "captive".
CAPTIVE = re.compile(r"living[ _]?specimen|(in )?captiv(e|ity)|cultivated")
# Any cause of death.
CAUSE = re.compile(r"^(?!(none|n/a|not applicable|alive)$)\w.*")
# "mixedLot", the standard's word for live and dead together.
MIXED_LOT = re.compile(r"mixed ?lot")


@dataclass(frozen=True)
class Lifeless:
    header: str
    pattern: re.Pattern[str]
    what: str

    def cell(self, record: Record) -> str:
        """Return the record's value for this term, also where that is the end of a vocabulary's address."""
        written = self.written(record)
        return plain(written.rsplit("/", 1)[-1] if "://" in written else written)

    def written(self, record: Record) -> str:
        return record[self.header.lower()]

    def is_all_of(self, record: Record) -> bool:
        return bool(self.pattern.fullmatch(self.cell(record)))

    def is_in(self, record: Record) -> bool:
        cell = self.cell(record)
        return bool(self.pattern.search(cell) or MIXED_LOT.fullmatch(cell))


LIFELESS = (
    Lifeless("lifeStage", EGGS, "eggs"),
    Lifeless("vitality", DEAD, "dead animals"),
    Lifeless("lifeStage", DEAD, "dead animals"),
    Lifeless("causeOfDeath", CAUSE, "dead animals"),
    Lifeless("occurrenceRemarks", DEAD_REMARK, "dead animals"),
    Lifeless("basisOfRecord", SPECIMEN, "museum specimens"),
    Lifeless("basisOfRecord", CAPTIVE, "captive animals"),
    Lifeless("degreeOfEstablishment", CAPTIVE, "captive animals"),
    Lifeless("establishmentMeans", CAPTIVE, "captive animals"),
)


def leave_out_lifeless(kept: list[Record], source: Source) -> None:
    """Set aside what is no live, wild animal. An event with nothing else is neither a count nor a zero."""
    count, asked_for = count_term(source), set(map(fold, source.where))
    found = [record for record in kept if not is_absence(record, count)]
    settled: set[Record] = set()
    for kind in LIFELESS:
        affected = [record for record in found if kind.written(record) and kind.is_in(record)]
        # A file of nothing else is a survey of eggs or carcasses. A record inside a total cannot be taken out of it.
        is_whole_file = len(affected) == len(found)
        affected = [record for record in affected if record not in settled]
        if fold(kind.header) in asked_for:
            settled.update(affected)
            continue
        apart, counted = [], []
        for record in affected:
            if kind.is_all_of(record) and not is_whole_file and not record.set_aside:
                record.set_aside = f"{kind.what} are not part of a census"
                apart.append(record)
            else:
                counted.append(record)
        settled.update(affected)
        warn(
            apart,
            f"{kind.header} is {listed(list(map(kind.written, apart)))}, and {kind.what} are left out of the census. "
            f"Confirm that with `where_not`, or list every {kind.header} to count in `where`.",
        )
        warn(
            counted,
            f"{kind.header} is {listed(list(map(kind.written, counted)))}, so the census includes {kind.what}. "
            f"Correct the count in corrections.csv, or list every {kind.header} to count in `where`.",
        )
