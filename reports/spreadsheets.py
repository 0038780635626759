"""Write tables so that a spreadsheet shows their text as text, and never runs it as a formula."""

import csv
import io
import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from reports.content import Row
from stifftail.sql import literal, name

# CSV cannot mark a cell as text, so one that would start a formula gets a leading apostrophe.
FORMULA = r"[=+\-@\t\r]"
NUMBER = r"[-+]?\d+(\.\d+)?"


def csv_text(rows: list[Row]) -> str:
    def guarded(value: object) -> object:
        risky = isinstance(value, str) and re.match(FORMULA, value) and not re.fullmatch(NUMBER, value)
        return f"'{value}" if risky else f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e5 else value

    columns = [c for c in dict.fromkeys(c for row in rows for c in row) if any(row.get(c) is not None for row in rows)]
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
