"""Find the row or rows of a grid that hold its headers."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from stifftail.core.kinds import KINDS, TOTAL_LABEL, YEAR_LABEL, fold, is_spelling_of, plain
from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, Row, check_width

SEARCHED_ROWS = 100


class MismatchError(Exception):
    """The grid lacks columns that the source needs. `matched` is how many it has."""

    def __init__(self, message: str, matched: int = 0) -> None:
        super().__init__(message)
        self.matched = matched


@dataclass
class Headers:
    last_row: int
    parts: list[list[str]]
    """For each column, its cell in each header row. A cell that spans several columns stands in all of them."""
    fields: list[str | None]
    """In a wide sheet, the tidy column that each header row fills."""

    @property
    def texts(self) -> list[str]:
        return [" ".join(dict.fromkeys(filter(None, cells))) for cells in self.parts]

    def matches(self, wanted: set[str]) -> int:
        return len(wanted & set(map(fold, self.texts)))


def find_headers(grid: Grid, source: Source, wanted: set[str]) -> Headers:
    """Find the header row that has most of `wanted`, the folded headers that the source could use."""
    fields = source.unpivot.header_fields if source.unpivot else []
    height = max(source.header_rows or 1, len(fields))
    searched = max(SEARCHED_ROWS, (source.header_row or 0) + height + 1)
    top = [(number, [cell.strip() for cell in cells]) for number, cells in islice(grid.rows(), searched)]
    starts = [at for at, (number, cells) in enumerate(top) if source.header_row in (None, number) and any(cells)]
    if not starts:
        raise MismatchError("it has no header row. Check `sheet` and `header_row`.")
    check_width(max(len(top[at][1]) for at in starts))
    options = {at: stacked(top[at : at + height], fields) for at in starts}

    def merit(at: int) -> tuple[int, int]:
        """Score a candidate by its matches and then by how full it is, since a title may hold a wanted word."""
        filled = min(sum(map(bool, cells)) for cells in zip(*options[at].parts, strict=True))
        return options[at].matches(wanted), min(filled, 2)

    best = max(options, key=merit)
    if len(fields) == 1 and not source.header_rows:
        return _with_second_row(top, best, source) or options[best]
    return options[best]


def stacked(rows: list[Row], fields: list[str | None]) -> Headers:
    """Stack rows into headers. A blank above a filled header continues the one to its left, as a merged cell does."""
    width = max(len(cells) for _, cells in rows)
    parts = [[cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(width)]
    for left, column in pairwise(parts):
        for level in range(len(rows) - 1):
            if column[level] and column[level] != left[level]:
                break
            if left[level + 1] and any(column[level + 1 :]):
                column[level] = left[level]
    return Headers(rows[-1][0], parts, fields)


def field_of(cells: list[str]) -> str | None:
    """The tidy column that these headers are values of, if that is plain. A total among them is found later."""
    cells = [cell for cell in cells if not re.fullmatch(TOTAL_LABEL, plain(cell))]
    for field in ("month", "sex", "age"):
        if cells and all(is_spelling_of(field, cell) for cell in cells):
            return field
    return "year" if cells and all(YEAR_LABEL.fullmatch(cell) for cell in cells) else None


def _with_second_row(top: list[Row], at: int, source: Source) -> Headers | None:
    """Headers of two rows, such as years over sexes, in a source that names the tidy column of just one."""
    stated = next(iter(source.unpivoted_fields), None)
    taken = {*source.columns, *source.constants}
    free = [field for field in KINDS[source.kind].fields if field not in taken]
    for pair in (top[at : at + 2], top[max(at - 1, 0) : at + 1]):
        if len(pair) < 2:
            continue
        headers = stacked(pair, [])
        both = [cells for cells in headers.parts if all(cells)]
        uppers, lowers = [cells[0] for cells in both], [cells[1] for cells in both]
        upper, lower = field_of(uppers), field_of(lowers)
        spans_columns = len(set(uppers)) < len(uppers)
        if not spans_columns or (lower != "year" and any(cell[0].isdigit() for cell in lowers)):
            continue
        unused = [field for field in free if field != stated and field not in map(fold, headers.texts)]
        if lower in unused and lower != "year":
            headers.fields = [stated, lower]
        elif upper in unused and lower == stated:
            headers.fields = [upper, stated]
        elif pair[0][0] < top[at][0] and len(set(lowers)) == len(lowers):
            continue  # A title over the headers.
        else:
            adding = " with `same_date: sum` to add them up" if source.kind == "counts" else ""
            raise MismatchError(
                f'rows {pair[0][0]} and {pair[1][0]} look like two rows of headers ("{uppers[0]}" over "{lowers[0]}"). '
                f"Name a tidy column for each, or null for one that is not read, as in `headers_to: [{stated}, null]`"
                f"{adding}. If there is just one, set `header_rows: 1`.",
                len(both),
            )
        return headers
    return None
