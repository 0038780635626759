"""R writes row names in a first column, and gives it a blank header or none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from warehouse.loading.readers.grid import ROW_NAME, ROW_NUMBER, Row
from warehouse.loading.readers.text.cells import Reading, Splitter
from warehouse.loading.readers.text.dialect import Dialect

FIRST_YEAR = 1800


@dataclass(frozen=True)
class RowNames:
    header_row: int
    header: str
    """The header that the column is given."""
    has_blank_header: bool
    doubt: str | None = None

    def headed(self, rows: Iterable[Row]) -> Iterator[Row]:
        for number, cells in rows:
            if number == self.header_row:
                cells = [self.header, *(cells[1:] if self.has_blank_header else cells)]
            yield number, cells


def find_row_names(top: list[str], dialect: Dialect) -> RowNames | None:
    rows = [(number, row) for number, row in enumerate(_readings(top, dialect), 1) if _is_table_row(row)]
    if len(rows) < 2:
        return None
    (number, header), body = rows[0], [row for _, row in rows[1:]]
    names = [row.texts[0] for row in body]
    if len(set(names)) < len(names) or not all(names) or not all(header.texts[1:]):
        return None
    is_quoted = all(cell.is_quoted for cell in header.cells) and all(row.cells[0].is_quoted for row in body)
    is_numbered = all(name.isdecimal() and len(name) < 10 for name in names)
    are_years = is_numbered and all(FIRST_YEAR <= int(name) < 2200 for name in names)
    title = ROW_NUMBER if is_numbered and not are_years else ROW_NAME
    extra = {len(row.cells) - len(header.cells) for row in body}
    if not header.texts[0]:
        counts_up = any(names == [str(first + n) for n in range(len(names))] for first in (0, 1))
        return RowNames(number, title, has_blank_header=True) if extra == {0} and (is_quoted or counts_up) else None
    # Rows that merely end with a separator are also one cell longer than their header.
    if extra != {1} or not any(row.texts[-1].strip() for row in body):
        return None
    if is_quoted and is_numbered:
        return RowNames(number, title, has_blank_header=False)
    if not is_quoted and (title != ROW_NUMBER or _may_be_split_numbers(body, dialect)):
        return None
    doubt = (
        f"Each row has one cell more than the header. The first is taken as R's row name, so that "
        f'"{header.texts[0]}" heads "{body[0].texts[1]}". Add the missing header, first or last, to settle it.'
    )
    return RowNames(number, title, has_blank_header=False, doubt=doubt)


def _readings(top: list[str], dialect: Dialect) -> Iterator[Reading]:
    lines = [line.strip() for line in top] if dialect.separator == " " else top
    splitters = [Splitter(dialect), Splitter(dialect, backslash=True)]
    at = 0

    def below(distance: int) -> str | None:
        return lines[at + distance] if at + distance < len(lines) else None

    while at < len(lines):
        reading = min((splitter.split(lines[at], below) for splitter in splitters), key=lambda r: r.loose_marks)
        if reading.unclosed:
            return
        yield reading
        at += reading.lines


def _is_table_row(row: Reading) -> bool:
    return sum(bool(text.strip()) for text in row.texts) > 1 and not row.texts[0].startswith("#")


def _may_be_split_numbers(body: list[Reading], dialect: Dialect) -> bool:
    """Whether every row could owe its extra cell to a number such as 1,200."""

    def has_one(cells: list[str]) -> bool:
        pairs = pairwise(cells[1:])
        return any(a.isdecimal() and b.isdecimal() and len(a) <= len(b) == 3 for a, b in pairs)

    return dialect.separator == "," and all(has_one(row.texts) for row in body)
