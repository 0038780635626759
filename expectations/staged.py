"""Read the staged records of two warehouses alike. The earlier is attached as `baseline`, and may be of any format."""

import datetime as dt
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from stifftail.core.sql import rows, scalar

NOW, THEN = "warehouse", "baseline"
"""The names of the two databases."""


@dataclass(frozen=True)
class Baseline:
    """The build that another is compared with."""

    release: str | None
    run: int
    built_at: dt.datetime
    inputs_differ: bool
    """Whether any input has changed since, the corrections included."""
    files_differ: bool
    """Whether any file of records has changed since. If none has, only settings or corrections can differ."""

    @property
    def label(self) -> str:
        return f"release {self.release}" if self.release else f"build {self.run}"


def read_baseline(con: DuckDBPyConnection, release: str | None, hashes: dict[str, str], others: set[str]) -> Baseline:
    """Describe the attached baseline. `hashes` are today's inputs, of which `others` hold no records."""
    [last] = rows(con, f"select run, built_at from {THEN}.history.runs order by run desc limit 1")
    then = dict(con.execute(f"select file, sha256 from {THEN}.history.inputs where run = ?", [last["run"]]).fetchall())
    differ = any(then.get(file) != hashes.get(file) for file in {*then, *hashes} - others)
    return Baseline(release, last["run"], last["built_at"], then != hashes, differ)


def kinds_in(con: DuckDBPyConnection, database: str) -> list[str]:
    return scalar(con, f"select list(distinct kind order by kind) from {database}.raw.sources") or []


def columns_of(con: DuckDBPyConnection, database: str, kind: str) -> list[str]:
    query = """select list(column_name order by column_index) from duckdb_columns()
        where database_name = ? and schema_name = 'staging' and table_name = ?"""
    return scalar(con, query, [database, f"stg_{kind}"]) or []


def staged(con: DuckDBPyConnection, database: str, kind: str) -> str:
    """A query for the records of a kind that are not set aside. It always has a file, a sheet, a site and a date."""
    columns = columns_of(con, database, kind)
    added = "".join(
        f", null::{type_} as {column}"
        for column, type_ in (("site", "varchar"), ("date", "date"))
        if column not in columns
    )
    return f"""select records.*, sources.source_number, sources.source_file, sources.source_sheet{added}
        from {database}.staging.stg_{kind} as records inner join {database}.raw.sources as sources using (source_id)
        where records.set_aside is null"""
