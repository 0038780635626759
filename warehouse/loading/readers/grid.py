"""What every reader returns, and the limits every reader keeps."""

import datetime as dt
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

GB = 2**30
MAX_FILE_BYTES = 4 * GB
MAX_EXPANDED_BYTES = 2 * GB
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 50_000_000
MAX_MEMBERS = 1_000

ROW_NUMBER, ROW_NAME = "row_number", "row_name"
"""Headers for the first column of a table from R, which has none in the file."""

Row = tuple[int, list[str]]
"""The row number a user sees, and the cells as text."""


class UnreadableError(Exception):
    """A file cannot be read. The message says why and what to do."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class Remark(NamedTuple):
    """Something that a reader had to assume, which becomes a finding."""

    check: str
    row: int
    """The first row that it affects."""
    detail: str


class Merge(NamedTuple):
    """A cell merged down a column. Rows are as the user sees them, and columns count from 0."""

    column: int
    first_row: int
    last_row: int


class Sum(NamedTuple):
    """A formula that only adds up other cells."""

    row: int
    column: int
    formula: str
    columns: frozenset[int]
    """The columns that the formula adds across, which are none where it adds down its own."""
    sheets: frozenset[str] = frozenset()
    """The other sheets whose cells it adds. Of a run of sheets, the first and the last."""


@dataclass
class Formatting:
    """What a workbook knows of a sheet beyond the values in its cells."""

    merges: list[Merge] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    day_zero: dt.date | None = None
    """The day from which the workbook's date numbers count."""

    def count_days_from(self, is_1904: bool) -> None:
        self.day_zero = dt.date(1904, 1, 1) if is_1904 else dt.date(1899, 12, 30)


class Bulk(NamedTuple):
    """A query that reads a whole large table at once."""

    query: str
    """SQL for the rows below the header in their order, as cells `c0`, `c1` and so on."""
    rows: int
    """The number of rows that the query must return."""


@dataclass
class Grid:
    """One table of text cells, title rows and headers included."""

    rows: Callable[[], Iterable[Row]]
    sheet: str | None = None
    formatting: Callable[[], Formatting] = Formatting
    path: Path | None = None
    """The file the rows are in, where that is not the file that was asked for."""
    separator: str | None = None
    """The separator of delimited text, in which a row wider than the header means shifted cells."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Source settings that the format implies."""
    remarks: list[Remark] = field(default_factory=list)
    """What the reader had to assume. The list may grow until the last row has been read."""
    is_worked_out: bool = False
    """Whether the reader made this table from another layout, and has said what there is to say of its columns."""
    key: list[str] = field(default_factory=list)
    """The headers of the columns that identify a row of a database."""
    bulk: Callable[[int, int], Bulk | None] | None = None
    """A function of the header's row and width that gives a quick query for the same rows, if there is one."""


def made_grid(header: list[str], rows: list[Row], **settings: Any) -> Grid:
    """A table that a reader has worked out from another layout. Its header is in no row of the file."""
    return Grid(lambda: [(0, header), *rows], settings={"header_row": 0, **settings}, is_worked_out=True)


def check_expansion(archive: zipfile.ZipFile) -> None:
    check_expanded_size(sum(member.file_size for member in archive.infolist()))


def check_expanded_size(size: float) -> None:
    if size > MAX_EXPANDED_BYTES:
        raise UnreadableError(
            f"It expands to {size / GB:.1f} GB, over the limit of {MAX_EXPANDED_BYTES / GB:g} GB. "
            "Split it, or save the records as CSV."
        )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise UnreadableError(
            f"It has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Delete stray cells on the right, or give one record a row."
        )


def check_extent(rows: int, columns: int) -> None:
    """Refuse a table that a reader would hold whole in memory, if it has too many cells."""
    check_width(columns)
    if (cells := rows * max(columns, 1)) > MAX_SHEET_CELLS:
        raise UnreadableError(
            f"It spans {cells:,} cells, over the limit of {MAX_SHEET_CELLS:,}. "
            "Delete stray cells, or save the records as CSV."
        )
