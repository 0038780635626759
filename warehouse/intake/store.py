"""Copy a grid into a table of text, cell for cell."""

from collections import Counter
from itertools import islice, zip_longest

import duckdb
import pyarrow as pa

from stifftail.core.sql import literal, name, scalar
from warehouse.intake.readers.grid import Grid, Row, UnreadableError
from warehouse.intake.sheet.layout import Layout

BATCH_ROWS = 200_000


def store_grid(con: duckdb.DuckDBPyConnection, table: str, grid: Grid, layout: Layout, file: str) -> None:
    """Write the rows below the header to `table`. An empty cell is null."""
    width = len(layout.names)
    cells = ", ".join(f"nullif(c{i}, '') as {name(column)}" for i, column in enumerate(layout.names))
    select = f"""select {literal(file)} as source_file, {literal(grid.sheet)} as source_sheet,
        source_row::bigint as source_row, {cells}"""
    if grid.bulk:
        query, expected = grid.bulk(layout.header_row, width)
        try:
            if scalar(con, f"create or replace table {table} as {select} from ({query})") == expected:
                return
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            # Irregular text is read again below, row by row, and that reader names the row at fault.
            if not grid.separator:
                raise UnreadableError(f"It is damaged ({error}). Export it again.") from None
    body = (row for row in grid.rows() if row[0] > layout.header_row)
    statement = f"create or replace table {table} as"
    while (batch := list(islice(body, BATCH_ROWS))) or statement.startswith("create"):
        if grid.separator:
            _refuse_shifted_cells(batch, width)
        columns = list(zip_longest(*(cells for _, cells in batch)))
        columns += [(None,) * len(batch)] * (width - len(columns))
        arrays = {f"c{i}": pa.array(column, pa.string()) for i, column in enumerate(columns[:width])}
        con.register("batch", pa.table({"source_row": pa.array([n for n, _ in batch], pa.int64()), **arrays}))
        con.execute(f"{statement} {select} from batch")
        con.unregister("batch")
        statement = f"insert into {table}"


def _refuse_shifted_cells(batch: list[Row], width: int) -> None:
    """A row wider than its header has a separator inside a cell, unless all rows just end with one."""
    widths = Counter(len(cells) for _, cells in batch if len(cells) > 1)
    usual = widths.most_common(1)[0][0] if widths else width
    for number, cells in batch:
        if len(cells) > width and any(cell.strip() for cell in cells):
            spills = any(cell.strip() for cell in cells[width:])
            if spills or len(cells) != usual:
                raise UnreadableError(
                    f"The row has {len(cells)} cells and the header has {width}. Put quotes round a cell "
                    "that holds the separator, such as 1,200, or add the missing header.",
                    number,
                )
