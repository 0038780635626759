"""Write tables so that a spreadsheet shows their text as text, and never runs it as a formula."""

import csv
import io
import re
from itertools import chain
from pathlib import Path

from duckdb import DuckDBPyConnection

from reports.content import Row
from stifftail.core.messages import DETAILS
from stifftail.core.sql import literal, name

# CSV cannot mark a cell as text, so one that would start a formula gets a leading apostrophe.
FORMULA = r"[=+\-@\t\r]"
NUMBER = r"[-+]?\d+(\.\d+)?"
SHEET_ROWS = 1_048_575


def csv_text(rows: list[Row]) -> str:
    """The rows behind a figure as CSV, without the columns that are empty or hold JSON."""

    def guarded(value: object) -> object:
        risky = isinstance(value, str) and re.match(FORMULA, value) and not re.fullmatch(NUMBER, value)
        return f"'{value}" if risky else f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e5 else value

    columns = [c for c in dict.fromkeys(c for row in rows for c in row) if any(row.get(c) is not None for row in rows)]
    columns = [column for column in columns if not column.endswith(DETAILS)]
    text = io.StringIO()
    csv.writer(text).writerows([columns, *([guarded(row.get(column)) for column in columns] for row in rows)])
    return text.getvalue()


def write_csv(con: DuckDBPyConnection, table: str, path: Path) -> None:
    cells = [
        f"if(regexp_matches({c}, '^{FORMULA}') and not regexp_full_match({c}, '{NUMBER}'), '''' || {c}, {c}) as {c}"
        if kind == "VARCHAR"
        else c
        for column, kind, *_ in con.execute(f"describe {table}").fetchall()
        for c in [name(column)]
    ]
    con.execute(f"copy (select {', '.join(cells)} from {table}) to {literal(path)} (format csv, header)")


def write_workbook(con: DuckDBPyConnection, tables: dict[str, str], path: Path) -> None:
    """Write a sheet for each table, under its title. A table too long for one sheet goes on to another."""
    import xlsxwriter

    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd", "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(path, options | {"use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        for title, table in tables.items():
            header = [column[0] for column in con.execute(f"from {table}").description]
            rows = chain.from_iterable(iter(lambda: con.fetchmany(10_000), []))
            for at, row in enumerate(rows):
                if (line := at % SHEET_ROWS + 1) == 1:
                    taken = book.get_worksheet_by_name(title[:31])
                    sheet = book.add_worksheet(f"{title[:26]} {len(book.worksheets())}" if taken else title[:31])
                    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
                    sheet.write_row(0, 0, header, bold)
                    sheet.freeze_panes(1, 0)
                    sheet.set_column(0, len(header), 16)
                sheet.write_row(line, 0, [str(cell) if isinstance(cell, list | dict | bytes) else cell for cell in row])
