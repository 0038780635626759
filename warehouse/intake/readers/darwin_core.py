"""Darwin Core occurrences as counts or removals, joined to their events. An event with none is a zero."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from stifftail.core.kinds import fold
from stifftail.errors import suggest
from stifftail.study.sources import Source, Unpivot
from warehouse.intake.readers.darwin_archive import Table, read_tables
from warehouse.intake.readers.grid import Grid, UnreadableError, made_grid

Record = dict[str, str]
SPECIES = "scientificname"


def read_darwin_core(path: Path, source: Source) -> list[Grid]:
    if source.kind not in ("counts", "removals"):
        raise UnreadableError("Darwin Core is read as counts or removals. Change `kind`.")
    tables = read_tables(path, source)
    for table in tables.values():
        for _, record in table.records:
            record |= {term: "" for term, cell in record.items() if cell.strip().upper() in ("NULL", "NA", "\\N")}
    occurrences, events = tables["occurrence"], tables.get("event")
    wanted = _species(occurrences, source)
    terms = (events.terms if events else {}) | occurrences.terms | {"individualcount": "individualCount"}
    terms |= {"eventdate": "eventDate"}
    if events:
        _join(events, occurrences, wanted)
    for _, record in occurrences.records:
        _complete(record)
    columns = {"date": "eventDate", "count" if source.kind == "counts" else "total": "individualCount"}
    every = [record for table in tables.values() for _, record in table.records]
    for term in ("verbatimlocality", "locality", "locationid"):
        if any(record.get(term) for record in every):
            columns["site"] = terms[term]
    settings: dict[str, Any] = {"columns": columns | {"year": None}}
    if source.kind == "counts":
        settings["columns"] |= {"month": None, "visit": terms.get("coreid") or terms.get("eventid")}
    else:
        classes = _add_classes(occurrences)
        terms |= {header: header for header in classes}
        settings["unpivot"] = Unpivot(columns=classes)
    grids = []
    for table in tables.values():
        rows = [(number, [record.get(term, "") for term in terms]) for number, record in table.records]
        grid = made_grid(list(terms.values()), rows, **settings)
        grid.path, grid.remarks = table.path, table.remarks
        grids.append(grid)
    return grids


def _species(occurrences: Table, source: Source) -> list[str]:
    """The names the source asks for; none when the table holds just one."""
    wanted = next((values for header, values in source.where.items() if fold(header) == SPECIES), [])
    names = sorted({record.get(SPECIES, "").strip() for _, record in occurrences.records} - {""})
    if len(names) > 1 and not wanted:
        raise UnreadableError(
            f"It holds several species ({', '.join(names[:5])}). Choose with `where: {{scientificName: ...}}`."
        )
    for name in wanted:
        if name.strip().lower() not in map(str.lower, names):
            detail = f'No occurrence is of "{name}", so any events are read as zeros. {suggest(name, names)}'
            occurrences.remarks.append(("inferred", occurrences.records[0][0] if occurrences.records else 1, detail))
    return wanted


def _join(events: Table, occurrences: Table, wanted: list[str]) -> None:
    key = "coreid" if "coreid" in events.terms and "coreid" in occurrences.terms else "eventid"
    by_key: dict[str, Record] = {}
    for number, event in events.records:
        if by_key.setdefault(event.get(key, ""), event) is not event or not event.get(key):
            raise UnreadableError(f"In {events.path.name}, the eventID is blank or used twice. Make it unique.", number)
        _add_date(event)
    found = set()
    for number, record in occurrences.records:
        if record.get(key) not in by_key:
            raise UnreadableError(
                f'In {occurrences.path.name}, no event has the eventID "{record.get(key, "")}". Add it.', number
            )
        record |= {term: cell for term, cell in by_key[record[key]].items() if not record.get(term)}
        if not wanted or record.get(SPECIES, "").strip().lower() in map(str.lower, wanted):
            found.add(record[key])
    parents = {event.get("parenteventid") for event in by_key.values()} - {"", None}
    for name, event in by_key.items():
        # A parent only groups other events, and was no survey of its own.
        is_empty = name not in found and event.get("eventid", name) not in parents
        event |= {"individualcount": "0" if is_empty else ""} | ({SPECIES: wanted[0]} if wanted else {})


def _add_date(record: Record) -> None:
    parts = [record[term] for term in ("year", "month", "day") if record.get(term)]
    record["eventdate"] = record.get("eventdate") or "-".join(part.zfill(2) for part in parts)


def _complete(record: Record) -> None:
    _add_date(record)
    if not record.get("individualcount"):
        if record.get("organismquantitytype", "").lower().startswith("individual"):
            record["individualcount"] = record.get("organismquantity", "")
        else:
            record["individualcount"] = "0" if record.get("occurrencestatus", "").lower() == "absent" else "present"


def tally(text: str, total: float) -> Counter[str]:
    """Birds by class, from `{"male":1, "male":2}`, `1 male | 2 female`, or one word for them all."""
    pairs = re.findall(r'([^\W\d][\w ]*)"? ?[:=] ?(\d+)', text)
    pairs = pairs or [(name, count) for count, name in re.findall(r"(?:^|[|;,] *)(\d+) +([^\W\d]{3}[\w ]*)", text)]
    counts: Counter[str] = Counter()
    for name, count in pairs or [(text, total)] * bool(text.strip()):
        counts[name.strip().lower()] += int(count)
    return counts


def _add_classes(occurrences: Table) -> dict[str, dict[str, str]]:
    """Give each occurrence a column for each age and sex, and return what each column stands for."""
    classes = {"unknown / unknown": {"age": "unknown", "sex": "unknown"}}
    for number, record in occurrences.records:
        total = int(record["individualcount"]) if record["individualcount"].isdecimal() else 0
        ages, sexes = tally(record.get("lifestage", ""), total), tally(record.get("sex", ""), total)
        ages += Counter(unknown=total - ages.total())
        cells = Counter({(age, "unknown"): count for age, count in ages.items()})
        if len(sexes) == 1 and sexes.total() == ages.total():
            cells = Counter({(age, next(iter(sexes))): count for age, count in ages.items()})
        elif sexes:
            sexed = next(iter(ages)) if len(ages) == 1 else "adult"
            fits = sexes.total() <= ages[sexed] if len(ages) == 1 else sexes.total() == ages[sexed]
            if fits:
                cells[sexed, "unknown"] -= sexes.total()
                cells.update({(sexed, sex): count for sex, count in sexes.items()})
            if len(ages) > 1 or not fits:
                reading = (
                    "As many are sexed as are adult, so those are taken to be the same birds."
                    if fits
                    else "The sexes are not used."
                )
                occurrences.remarks.append(("inferred", number, f"Sex and life stage are tallied apart. {reading}"))
        for (age, sex), count in (+cells).items():
            classes[header := f"{age} / {sex}"] = {"age": age, "sex": sex}
            record[header] = str(count)
    return classes
