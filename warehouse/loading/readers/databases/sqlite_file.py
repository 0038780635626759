"""SQLite databases, GeoPackages among them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from stifftail.core.sql import name
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.tables import as_text, chosen, key_of, nested, ordering, table_grid
from warehouse.loading.readers.grid import Grid, UnreadableError

TABLES = """select name from sqlite_master where type in ('table', 'view')
    and name not glob 'sqlite_*' and name not glob 'gpkg_*' and name not glob 'rtree_*' order by name"""


def read_sqlite(path: Path, source: Source) -> list[Grid]:
    if source.query:
        return [_grid(path, source, f"{source.kind} query", nested(source.query), [])]
    grids = []
    with _opened(path) as con:
        for table in chosen(source, [table for (table,) in con.execute(TABLES)]):
            key = con.execute("select name from pragma_table_info(?) where pk order by pk", [table])
            grids.append(_grid(path, source, table, name(table), [column for (column,) in key]))
    return grids


def _grid(path: Path, source: Source, sheet: str, relation: str, primary: list[str]) -> Grid:
    with _opened(path) as con:
        header = [column[0] for column in con.execute(f"select * from {relation} limit 0").description]
    key = key_of(source, primary, header)
    query = f"select * from {relation}{ordering(source, key, map(name, header))}"

    def records() -> Iterator[list[str]]:
        with _opened(path) as con:
            yield from (list(map(as_text, record)) for record in con.execute(query))

    return table_grid(sheet, header, records, key)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as con:
            yield con
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise UnreadableError("Another program has it locked. Try again when that has finished writing.") from None
        raise UnreadableError(f"SQLite could not read it ({error}). Check `table` or `query`, and the file.") from None
