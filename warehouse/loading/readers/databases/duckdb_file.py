"""DuckDB databases."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from stifftail.core.sql import literal, name, scalar
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.tables import chosen, key_of, nested, ordering, table_grid
from warehouse.loading.readers.grid import Grid, Remark, UnreadableError
from warehouse.loading.readers.parquet import cell_text
from warehouse.loading.readers.time_zones import wall_clock

# What a query reads must be in the file, or a change to it would go unnoticed.
CONFIG = {"autoinstall_known_extensions": "false", "enable_external_access": "false"}
TABLES = """select if(table_schema = 'main', '', table_schema || '.') || table_name, table_schema, table_name
    from information_schema.tables order by all"""
PRIMARY_KEY = """select unnest(constraint_column_names) from duckdb_constraints()
    where constraint_type = 'PRIMARY KEY' and schema_name = ? and table_name = ?"""

HAS_INSTANTS = "select count(*) from duckdb_columns() where not internal and data_type = 'TIMESTAMP WITH TIME ZONE'"
QUERY_IN_UTC = (
    "The database holds times with a zone, and the query is run in UTC. A date that it takes from such a time may be a "
    "day out. Set `time_zone` for the source, such as Europe/Paris or UTC."
)


def read_duckdb(path: Path, source: Source) -> list[Grid]:
    if source.query:
        return [_grid(path, source, f"{source.kind} query", nested(source.query), [])]
    with _opened(path) as con:
        tables = {title: parts for title, *parts in con.execute(TABLES).fetchall()}
        keys = {title: con.execute(PRIMARY_KEY, tables[title]).fetchall() for title in chosen(source, list(tables))}
    return [
        _grid(path, source, title, ".".join(map(name, tables[title])), [column for (column,) in key])
        for title, key in keys.items()
    ]


def _grid(path: Path, source: Source, sheet: str, relation: str, primary: list[str]) -> Grid:
    with _opened(path, source.time_zone) as con:
        has_instants = scalar(con, HAS_INSTANTS)
        kinds = {column[0]: column[1] for column in con.execute(f"describe select * from {relation}").fetchall()}
        texts = [
            f"({wall_clock(con, name(column), 'UTC', column)})::varchar || '+00:00'"
            if kind == "TIMESTAMP WITH TIME ZONE"
            else cell_text(column, kind)
            for column, kind in kinds.items()
        ]
    key = key_of(source, primary, list(kinds))
    cells = ", ".join(f"coalesce({text}, '')" for text in texts)
    query = f"select {cells} from {relation}{ordering(source, key, map(name, kinds))}"

    def records() -> Iterator[tuple[str, ...]]:
        with _opened(path, source.time_zone) as con:
            con.execute(query)
            while batch := con.fetchmany(2000):
                yield from batch

    grid = table_grid(sheet, list(kinds), records, key)
    if source.query and has_instants and not source.time_zone and "TIMESTAMP WITH TIME ZONE" not in kinds.values():
        grid.remarks.append(Remark("inferred", 1, QUERY_IN_UTC))
    return grid


@contextmanager
def _opened(path: Path, zone: str | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the file, on the clock of the zone or else of UTC, so that no query depends on the computer's own zone."""
    try:
        with duckdb.connect(path, read_only=True, config=dict(CONFIG)) as con:
            if zone and zone[0] in "+-":
                zone = f"GMT{zone}"
            con.execute(f"set timezone = {literal(zone or 'UTC')}")
            yield con
    except duckdb.Error as error:
        raise UnreadableError(
            f"DuckDB could not read it ({error}). Check `table` or `query`, and close any program that writes to it."
        ) from None
