"""What the readers of databases share. A table has no order, and its rows are known by their key."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from stifftail.core.sql import name
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, Row, UnreadableError, check_width

LARGEST_ROW = 2**29
ORDERED = re.compile(r"(?is)\border\s+by\b[^()]*$")
"""Matches a query that ends as in `order by date`."""
Records = Callable[[], Iterable[Sequence[str]]]


def chosen(source: Source, tables: list[str]) -> list[str]:
    """The source's table, or else all, from which the one with its columns is chosen as a sheet would be."""
    if not tables:
        raise UnreadableError("It is a database that holds no table. Check the path.")
    if source.table is None:
        return tables
    if found := [table for table in tables if source.table.lower() in (table.lower(), f"main.{table.lower()}")]:
        return found[:1]
    raise UnreadableError(f'It has no table "{source.table}". {suggest(source.table, tables)}')


def nested(query: str) -> str:
    return f"(\n{query.strip().rstrip(';')}\n)"


def key_of(source: Source, primary: list[str], header: list[str]) -> list[str]:
    known = {column.lower(): column for column in header}
    for column in source.key:
        if column.lower() not in known:
            raise UnreadableError(f'`key` names "{column}", which is no column. {suggest(column, header)}')
    return [known[column.lower()] for column in source.key or primary]


def ordering(source: Source, key: list[str], every: Iterable[str]) -> str:
    """Return an `order by` that makes the same rows give the same tables. `every` is SQL for all the columns."""
    if not key and ORDERED.search(source.query or ""):
        return ""
    return f" order by {', '.join([*map(name, key), *every])}"


def table_grid(sheet: str | None, header: list[str], records: Records, key: list[str]) -> Grid:
    """Make a grid of a table. A key of whole numbers numbers the rows, so that corrections outlast new rows."""
    check_width(len(header))

    def rows() -> Iterator[Row]:
        yield 0, header
        at = header.index(key[0]) if len(key) == 1 and _can_number(records, header.index(key[0])) else None
        for place, cells in enumerate(records(), 1):
            yield place if at is None else int(cells[at]), list(cells)

    return Grid(rows, sheet, settings={"header_row": 0, "decimal": "."}, key=key)


def _can_number(records: Records, at: int) -> bool:
    last = 0
    for cells in records():
        if not cells[at].isdecimal() or not last < (last := int(cells[at])) < LARGEST_ROW:
            return False
    return True


def as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)
