"""Parquet files. Rows are numbered as in a spreadsheet, with the header as row 1."""

from collections.abc import Iterator
from pathlib import Path

import duckdb

from stifftail.core.paths import glob_free
from stifftail.core.sql import literal, name, scalar
from stifftail.study.sources import Source
from warehouse.intake.readers.grid import Grid, Row, UnreadableError


def read_parquet(path: Path, _: Source) -> list[Grid]:
    table = f"read_parquet({literal(glob_free(path))}, hive_partitioning = false)"
    try:
        with duckdb.connect() as con:
            columns = con.execute(f"describe from {table}").fetchall()
            texts = ", ".join(f"{_text(column[0], column[1])} as c{i}" for i, column in enumerate(columns))
            query = f"select 1 + row_number() over () as source_row, {texts} from {table}"
            count = scalar(con, f"select count(*) from {table}")
    except duckdb.Error as error:
        raise UnreadableError(f"It does not open as Parquet ({error}). Export it again.") from None

    def rows() -> Iterator[Row]:
        yield 1, [column[0] for column in columns]
        with duckdb.connect() as con:
            con.execute(query)
            while batch := con.fetchmany(1000):
                yield from ((row[0], [cell or "" for cell in row[1:]]) for row in batch)

    return [Grid(rows, bulk=lambda *_: (query, count), settings={"decimal": ".", "header_row": 1})]


def _text(column: str, kind: str) -> str:
    text = f"{name(column)}::varchar"
    return rf"regexp_replace({text}, '\.0+$', '')" if kind.startswith(("DOUBLE", "FLOAT", "DEC")) else text
