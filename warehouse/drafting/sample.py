"""The first rows of a table, as columns that can be told apart by their headers and their cells."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from stifftail.core.kinds import LIKELY_HEADERS, YEAR_LABEL, fold, is_spelling_of, plain
from warehouse.loading.readers.grid import ROW_NUMBER, Grid, Row
from warehouse.loading.sheet.headers import SEARCHED_ROWS, stacked

SAMPLE_ROWS = 200_000
JUDGED_CELLS = 2_000
BLANK = re.compile(r"[-–—.?*/ ]*|#?n[./]?[acdr]\.?|nan|null|unknown|unk", re.IGNORECASE)
"""Matches a cell that stands for no value, such as NA or a dash."""
NUMBER = re.compile(r"\d+([.,]\d+)?")
"""Matches a plain number, such as 2 or 2.5."""
COUNT = re.compile(r"(c\.? ?|ca\.? ?|[~>(\[])?\d[\d., ']*(-\d+)?[+?)\]]?|[xXpP]")
"""Matches a count as a field worker writes it, such as 1,200 or 200+."""
DATE = re.compile(
    r"(\w+,? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)"
    r"|\d\d?\w{0,2}[-/. ]*[^\W\d]{3,9}[-/., ]*\d{2,4}|[^\W\d]{3,9}[-. ]+(\d\d?\w{0,2},? )?(\d{4}|\d\d))([T /].*)?"
    r"|(19|20)\d\d-?[01]\d([0-3]\d)?"
)
"""Matches a date such as 2020-01-31, 31/01/20, 31 Jan 2020, January 31, 2020 or Jan-20."""
WORD = re.compile(r"[A-ZÀ-Þ]?[a-zß-ÿ]+|[A-ZÀ-Þ]+(?![a-z])")
"""Matches each word of a header, such as `Kill` and `Date` in KillDate."""


@dataclass
class Column:
    header: str
    parts: list[str]
    """The column's cell in each header row."""
    every_cell: list[str]
    position: int
    """The column's place in the sheet, counted from 0."""

    @cached_property
    def cells(self) -> list[str]:
        """The column's cells that are not blank."""
        blanks = {cell for cell in set(self.every_cell) if BLANK.fullmatch(cell)}
        return [cell for cell in self.every_cell if cell not in blanks]

    @cached_property
    def words(self) -> set[str]:
        return {fold(word) for word in WORD.findall(self.header)}

    @cached_property
    def total(self) -> int:
        """The sum of the column's plain whole numbers."""
        return sum(int(cell) for cell in self.cells if cell.isdecimal())

    def says(self, word: re.Pattern[str]) -> bool:
        """Whether the column's header has a word that matches the pattern."""
        return any(map(word.fullmatch, self.words))

    def mostly(self, test: Callable[[str], object]) -> bool:
        judged = self.cells[:: len(self.cells) // JUDGED_CELLS + 1]
        return bool(judged) and sum(bool(test(cell)) for cell in judged) > 0.7 * len(judged)

    def holds(self, field: str) -> bool:
        """Whether most of the column's cells are spellings of `field`, which is month, age or sex."""
        return self.mostly(lambda cell: is_spelling_of(field, cell))

    @cached_property
    def holds_counts(self) -> bool:
        return self.mostly(COUNT.fullmatch) and not self.holds_dates

    @cached_property
    def holds_dates(self) -> bool:
        return self.mostly(is_date)

    @cached_property
    def holds_years(self) -> bool:
        return self.mostly(is_year)


@dataclass
class Sample:
    name: str
    """The name of the sheet, or of a file without sheets."""
    title: str
    """The names of its file and sheet, and the words above its headers."""
    header_row: int
    headers: list[str]
    columns: list[Column]
    """The columns that have a header and at least one filled cell."""
    beside: list[Column] = field(default_factory=list)
    """The columns of other tables on the same sheet."""

    @property
    def empty_headers(self) -> list[str]:
        filled = {column.header for column in (*self.columns, *self.beside)}
        return [header for header in self.headers if header not in ("", ROW_NUMBER, *filled)]

    @property
    def empty_columns(self) -> list[Column]:
        return [Column(header, [header], [], self.headers.index(header)) for header in self.empty_headers]

    def named(self, tidy: str, among: list[Column] | None = None) -> list[Column]:
        """Columns whose whole header is a usual one for the tidy column, likeliest first."""
        usual = (fold(tidy), *LIKELY_HEADERS.get(tidy, "").split())
        columns = self.columns if among is None else among
        return [column for header in usual for column in columns if fold(column.header) == header]


def is_date(text: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d]{3,}", text) if word != "UTC"]
    return bool(DATE.fullmatch(text)) and (not words or any(is_spelling_of("month", word) for word in words))


def is_year(text: str) -> bool:
    label = re.sub(r"^(x|y|yr|year|winter|season)[ _]?", "", plain(text))
    return bool(YEAR_LABEL.fullmatch(label)) and not (label.isdecimal() and int(label) > dt.date.today().year + 1)


def sample_of(grid: Grid, file_name: str) -> Sample | None:
    """Take the grid's first rows as a sample. Return None for a grid that holds no table."""
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in islice(grid.rows(), SAMPLE_ROWS)]
    widest = max((sum(map(bool, cells)) for _, cells in rows[:SEARCHED_ROWS]), default=0)
    full = (at for at, (_, cells) in enumerate(rows) if sum(map(bool, cells)) >= max(2, widest / 2))
    if (start := next(full, None)) is None:
        return None
    if start and _spans_columns(rows[start - 1], rows[start]):
        start -= 1
    end = start + (2 if start + 1 < len(rows) and _spans_columns(rows[start], rows[start + 1]) else 1)
    found = stacked(rows[start:end], [])
    body = [cells for _, cells in rows[end:] if any(cells)]
    columns = [
        Column(header, found.parts[at], [cells[at] if at < len(cells) else "" for cells in body], at)
        for at, header in enumerate(found.texts)
        if header not in ("", ROW_NUMBER)
    ]
    if not any(column.cells for column in columns):
        return None
    above = [cell for _, cells in rows[:start] for cell in cells]
    title = " ".join([file_name, grid.sheet or "", *above])
    return Sample(grid.sheet or file_name, title, rows[start][0], found.texts, [c for c in columns if c.cells])


def _spans_columns(upper: Row, lower: Row) -> bool:
    """Whether these are two rows of headers, such as years that each stand over `Male` and `Female`."""
    both = [parts for parts in stacked([upper, lower], []).parts if all(parts)]
    uppers, lowers = {parts[0] for parts in both}, {parts[1] for parts in both}
    are_words = not any(COUNT.fullmatch(cell) or is_date(cell) for cell in lowers)
    return 1 < len(uppers) < len(both) and len(lowers) < len(both) and are_words
