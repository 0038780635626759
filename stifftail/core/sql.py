"""Quoting and table definitions shared by the stages. Users' text enters SQL only through here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def name(text: str) -> str:
    """Text as a quoted identifier."""
    return '"' + text.replace('"', '""') + '"'


def literal(text: object) -> str:
    """A value as a quoted string, or a typed null."""
    return "null::varchar" if text is None else "'" + str(text).replace("'", "''") + "'"


def rows(con: DuckDBPyConnection, query: str, parameters: list[Any] | None = None) -> list[dict[str, Any]]:
    """The answer to a query, one dictionary a row."""
    cursor = con.execute(query, parameters)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def union(queries: list[str]) -> str:
    """Join queries with `union all`, nested by halves, since a flat union of a thousand passes DuckDB's depth limit."""
    if len(queries) == 1:
        return queries[0]
    half = len(queries) // 2
    return f"({union(queries[:half])}) union all ({union(queries[half:])})"


def scalar(con: DuckDBPyConnection, query: str, parameters: list[Any] | None = None) -> Any:
    """The first value of the first row, or None when there is no row."""
    answer = con.execute(query, parameters).fetchall()
    return answer[0][0] if answer else None


def run_together(con: DuckDBPyConnection, statements: Iterable[str]) -> None:
    """Run statements in one transaction, since each would otherwise wait for the disk."""
    con.execute(";".join(["begin", *statements, "commit"]))


@dataclass(frozen=True)
class Table:
    """A table written from Python. `columns` gives each column's SQL type and description."""

    name: str
    description: str
    columns: Mapping[str, tuple[str, str]]

    def create(self, con: DuckDBPyConnection) -> None:
        columns = ", ".join(f"{name(column)} {kind}" for column, (kind, _) in self.columns.items())
        statements = [
            f"create schema if not exists {self.name.split('.')[0]}",
            f"create or replace table {self.name} ({columns})",
            f"comment on table {self.name} is {literal(self.description)}",
        ]
        statements += [
            f"comment on column {self.name}.{name(column)} is {literal(text)}"
            for column, (_, text) in self.columns.items()
        ]
        run_together(con, statements)

    def insert(self, con: DuckDBPyConnection, records: Iterable[Mapping[str, Any]]) -> None:
        """Append records. A column that a record lacks is null; a key that is no column is a bug."""
        import pyarrow as pa

        records = list(records)
        if unknown := {key for record in records for key in record} - set(self.columns):
            raise KeyError(f"{self.name} has no column {sorted(unknown)}")
        if records:
            batch = pa.table({column: [record.get(column) for record in records] for column in self.columns})
            con.from_arrow(batch).insert_into(self.name)

    def write(self, con: DuckDBPyConnection, records: Iterable[Mapping[str, Any]]) -> None:
        self.create(con)
        self.insert(con, records)
