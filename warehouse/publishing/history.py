"""The `history` schema: every published build, with its inputs, settings and estimates."""

import datetime as dt
import json
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.sql import Table, literal, name, rows, scalar
from stifftail.core.version import __version__

_RUN = {"run": ("integer", "Number of the build, from 1.")}

RUNS = Table(
    "history.runs",
    "One row per published build.",
    {
        **_RUN,
        "built_at": ("timestamp", "When it was built, in UTC."),
        "study_name": ("varchar", "Title of the study."),
        "stifftail_version": ("varchar", "Release that built it."),
        "code_hash": ("varchar", "Hash of that release's code and its main libraries' versions."),
        "seed": ("bigint", "Seed of its random draws."),
        "through_year": ("integer", "Last season used, if --through was given."),
        "settings": ("varchar", "The whole study, with defaults filled in, as JSON."),
    },
)
INPUTS = Table(
    "history.inputs",
    "One row per build and input file.",
    {**_RUN, "file": ("varchar", "File."), "sha256": ("varchar", "Hash of its bytes.")},
)
SEASONS = Table(
    "history.seasons",
    "One row per build, kind of record, population and year, to tell new data from revised data.",
    {
        **_RUN,
        "kind": ("varchar", "Kind of record."),
        "population": ("varchar", "Population."),
        "year": ("integer", "Season."),
        "records": ("bigint", "Records used."),
        "checksum": ("varchar", "Changes when any value in them changes."),
    },
)
TABLES = ("runs", "inputs", "seasons", "estimates", "expectation_results")
COPIED = {"estimates": "results", "expectation_results": "quality"}
"""The tables that the history copies from each build, with the schema that they are in."""


def create_history(con: DuckDBPyConnection) -> None:
    """Create the empty history tables."""
    for table in (RUNS, INPUTS, SEASONS):
        table.create(con)
    for copied, schema in COPIED.items():
        columns = _columns(con, scalar(con, "select current_database()"), schema, copied)
        columns.pop("flag_note_details", None)
        Table(f"history.{copied}", f"One row per build and row of its {schema}.{copied}.", _RUN | columns).create(con)


def _columns(con: DuckDBPyConnection, database: str, schema: str, table: str) -> dict[str, tuple[str, str]]:
    described = rows(
        con,
        """select column_name, data_type, comment from duckdb_columns()
        where database_name = ? and schema_name = ? and table_name = ? order by column_index""",
        [database, schema, table],
    )
    return {column["column_name"]: (column["data_type"], column["comment"] or "") for column in described}


def copy_history(con: DuckDBPyConnection, database: str) -> list[str]:
    """Copy the history of any format. Return the columns that somebody added and filled, which are not copied."""
    added = []
    for table in TABLES:
        ours = _columns(con, scalar(con, "select current_database()"), "history", table)
        theirs, source = _columns(con, database, "history", table), f"{name(database)}.history.{table}"
        if shared := ", ".join(name(column) for column in theirs if column in ours):
            con.execute(f"insert into history.{table} by name select {shared} from {source}")
        others = (column for column in theirs if column not in ours)
        added += [
            f"{table}.{column}" for column in others if scalar(con, f"select count({name(column)}) from {source}")
        ]
    return added


def record_run(
    con: DuckDBPyConnection, settings: dict[str, Any], hashes: dict[str, str], code: str, seed: int, through: int | None
) -> int:
    run = scalar(con, "select coalesce(max(run), 0) + 1 from history.runs")
    facts = {
        "run": run,
        "built_at": dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0),
        "study_name": settings["name"],
        "stifftail_version": __version__,
        "code_hash": code,
        "seed": seed,
        "through_year": through,
        "settings": json.dumps(settings),
    }
    RUNS.insert(con, [facts])
    INPUTS.insert(con, ({"run": run, "file": file, "sha256": sha} for file, sha in hashes.items()))
    con.execute(
        f"""insert into history.seasons
        select {literal(run)}, kind, population, year, sum(records), sum(checksum)::varchar
        from quality.source_seasons group by all order by all;
        insert into history.estimates by name
        select {literal(run)} as run, * exclude (flag_note_details) from results.estimates;
        insert into history.expectation_results by name
        select {literal(run)} as run, * from quality.expectation_results"""
    )
    return run
