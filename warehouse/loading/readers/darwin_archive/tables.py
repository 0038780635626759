"""The files of a Darwin Core archive, and the tables and records read from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.loading.readers.grid import Remark

CORE_ID = "coreid"
"""The term under which a row's `id` or `coreid` is kept."""
NULLS = ("NULL", "NA", "\\N")


@dataclass
class Folder:
    """A folder or a zip. Names are relative to it."""

    path: Path
    names: list[str]
    read: Callable[[str], bytes]


@dataclass
class File:
    path: Path
    remarks: list[Remark] = field(default_factory=list)


@dataclass(eq=False)
class Record:
    file: File
    row: int
    cells: dict[str, str]
    """The record's cells, keyed by folded term."""
    set_aside: str = ""
    replaced: dict[str, list[str]] = field(default_factory=dict)
    """What each cell held before the reader changed it, keyed by folded term."""

    def __post_init__(self) -> None:
        self.cells = {term: cell.strip() for term, cell in self.cells.items() if not _is_null(term, cell.strip())}

    def __getitem__(self, term: str) -> str:
        return self.cells.get(term, "")

    def __setitem__(self, term: str, cell: str) -> None:
        if cell != self[term]:
            self.replaced.setdefault(term, []).append(self[term])
            self.cells[term] = cell


@dataclass
class Table:
    files: list[File]
    records: list[Record]
    terms: dict[str, str]
    """The spelling in the file of each folded term."""


@dataclass
class Archive:
    occurrences: Table
    events: Table | None = None
    has_measurements: bool = False
    """Whether it has a MeasurementOrFact extension, which is not read."""
    has_occurrence_core: bool = False
    date_order: str | None = None
    """day_first or month_first, where meta.xml gives such a format for the dates."""


def warn(records: Sequence[Record], detail: str) -> None:
    """One warning for all the records that share a cause, at the first of them."""
    if records:
        extent = f" This applies to {len(records):,} rows." if len(records) > 1 else ""
        records[0].file.remarks.append(Remark("inferred", records[0].row, detail + extent))


def add_terms(table: Table, other: Table, key: str) -> None:
    """Fill the blank cells of each record from the record of the other table that has the same key."""
    by_key = {record[key]: record for record in other.records if record[key]}
    for record in table.records:
        if record[key] in by_key:
            record.cells = by_key[record[key]].cells | record.cells
    table.terms |= {term: written for term, written in other.terms.items() if term not in table.terms}


def _is_null(term: str, cell: str) -> bool:
    is_namibia = term == "countrycode" and cell == "NA"
    return not cell or (cell.upper() in NULLS and not is_namibia)
