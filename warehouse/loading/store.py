"""Copy a grid into a table of text, cell for cell."""

from collections import Counter
from itertools import islice, zip_longest

import duckdb
import pyarrow as pa

from stifftail.core.sql import literal, name, scalar
from warehouse.loading.readers.grid import Bulk, Grid, Row, UnreadableError
from warehouse.loading.sheet.layout import Layout

BATCH_ROWS = 200_000


def store_grid(con: duckdb.DuckDBPyConnection, table: str, grid: Grid, layout: Layout, file: str) -> None:
    """Write the rows below the header to `table`. An empty cell is null."""
    width = len(layout.names)
    cells = ", ".join(f"nullif(c{i}, '') as {name(column)}" for i, column in enumerate(layout.names))
    select = f"""select {literal(file)} as source_file, {literal(grid.sheet)} as source_sheet,
        source_row::bigint as source_row, {cells}"""
    if grid.bulk and (bulk := grid.bulk(layout.header_row, width)):
        try:
            if _store_in_bulk(con, f"create or replace table {table} as {select}", bulk, layout.header_row):
                return
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            # Text is read again below, row by row, and that reader names any row at fault.
            if not grid.separator:
                raise UnreadableError(f"It is damaged ({error}). Export it again.") from None
    body = (row for row in grid.rows() if row[0] > layout.header_row)
    widths = _Widths(width)
    statement = f"create or replace table {table} as"
    while (batch := list(islice(body, BATCH_ROWS))) or statement.startswith("create"):
        if grid.separator:
            widths.add(batch)
        columns = list(zip_longest(*(cells[:width] for _, cells in batch)))
        columns += [(None,) * len(batch)] * (width - len(columns))
        arrays = {f"c{i}": pa.array(column, pa.string()) for i, column in enumerate(columns)}
        con.register("batch", pa.table({"source_row": pa.array([n for n, _ in batch], pa.int64()), **arrays}))
        con.execute(f"{statement} {select} from batch")
        con.unregister("batch")
        statement = f"insert into {table}"
    if shifted := widths.first_shifted():
        con.execute(f"drop table {table}")
        row = f"The row of {grid.sheet}" if grid.sheet else "The row"
        raise UnreadableError(
            f"{row} has {len(shifted[1])} cells and the header has {width}. Put quotes round a cell "
            "that holds the separator, such as 1,200, or add the missing header.",
            shifted[0],
        )


def _store_in_bulk(con: duckdb.DuckDBPyConnection, statement: str, bulk: Bulk, header_row: int) -> bool:
    """Store a table by one query, and return whether it was whole. Rows are numbered afterwards, to use all cores."""
    is_whole = scalar(con, f"create or replace temporary table in_order as {bulk.query}") == bulk.rows
    if is_whole:
        con.execute("set preserve_insertion_order = false")
        con.execute(f"{statement} from (select {header_row + 1} + rowid as source_row, * from in_order)")
        con.execute("reset preserve_insertion_order")
    con.execute("drop table in_order")
    return is_whole


class _Widths:
    """Tallies rows by width. A row wider than its header has a separator in a cell, unless rows just end with one."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._rows: Counter[int] = Counter()
        self._last_filled: Counter[int] = Counter()
        """The number of rows of each width that have something under the last header."""
        self._first_wide: dict[int, Row] = {}
        self._first_spilling: Row | None = None

    def add(self, batch: list[Row]) -> None:
        width = self._width
        self._rows.update(len(cells) for _, cells in batch if len(cells) > 1)
        self._last_filled.update(len(cells) for _, cells in batch if len(cells) >= width and cells[width - 1].strip())
        for number, cells in batch:
            if len(cells) > width and any(cell.strip() for cell in cells):
                self._first_wide.setdefault(len(cells), (number, cells))
                if not self._first_spilling and any(cell.strip() for cell in cells[width:]):
                    self._first_spilling = (number, cells)

    def first_shifted(self) -> Row | None:
        shifted = [row for cells, row in self._first_wide.items() if not self._ends_with_separator(cells)]
        if self._first_spilling:
            shifted.append(self._first_spilling)
        return min(shifted, default=None)

    def _ends_with_separator(self, cells: int) -> bool:
        if cells != self._rows.most_common(1)[0][0]:
            return False
        # Shifted rows can be the majority. They then fill a last column that the other rows leave empty.
        others_leave_it_empty = self._rows[self._width] > 0 and not self._last_filled[self._width]
        return not (others_leave_it_empty and self._last_filled[cells] == self._rows[cells])
