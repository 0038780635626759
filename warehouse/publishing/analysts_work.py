"""Copy what analysts made in one warehouse into another.

The source is a private copy, attached as `previous`, and the target is the connection's own database, `warehouse`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import duckdb

from stifftail.core.hashes import digest
from stifftail.core.sql import literal, name, rows, run_together, scalar
from stifftail.errors import StudyError

Digests = dict[str, str]
"""A hash of each object's definition and rows, by its name in SQL."""
OBJECTS = """select * from (
        select 'table' as kind, database_name, schema_name, table_name, sql, comment from duckdb_tables()
        union all select 'view', database_name, schema_name, view_name, sql, comment from duckdb_views()
        where not internal
        union all select 'index', database_name, schema_name, index_name, sql, comment from duckdb_indexes()
        union all select 'sequence', database_name, schema_name, sequence_name, null, comment from duckdb_sequences()
        union all select 'type', database_name, schema_name, type_name, labels::varchar, comment
        from duckdb_types() where not internal
        union all select 'macro', database_name, schema_name, function_name,
            list_sort(list(parameters::varchar || macro_definition))::varchar, min(comment)
        from duckdb_functions() where not internal and macro_definition is not null group by 1, 2, 3, 4
    ) where database_name = ? order by kind, schema_name, table_name"""
MACHINE_FAULTS = (duckdb.IOException, duckdb.FatalException, duckdb.OutOfMemoryException, duckdb.InterruptException)


class Made(NamedTuple):
    """One object that an analyst made."""

    kind: str
    schema: str
    name: str
    sql: str | None
    digest: str

    @property
    def qualified(self) -> str:
        return f"{name(self.schema)}.{name(self.name)}"


@dataclass
class Merged:
    """What came of bringing late work into a warehouse."""

    notices: list[str] = field(default_factory=list)
    is_whole: bool = True


def drop_what_builds_made(con: duckdb.DuckDBPyConnection) -> None:
    """Leave only the analysts' work in `previous`, and refuse any of it that has the name of a table of this build."""
    relations = """select table_schema as schema_name, table_name, table_type = 'VIEW' as is_view
        from information_schema.tables where table_catalog = 'previous'"""
    owned = con.execute(f"from ({relations}) semi join previous.meta.owned using (schema_name, table_name)").fetchall()
    run_together(
        con,
        (f"drop {'view' if is_view else 'table'} previous.{name(at)}.{name(table)}" for at, table, is_view in owned),
    )
    for schema, table, _ in con.execute(
        f"from ({relations}) semi join meta.owned using (schema_name, table_name)"
    ).fetchall():
        raise StudyError(
            f"The warehouse has a table {schema}.{table} of yours, and this build makes one too. Rename yours."
        )


def work_in(con: duckdb.DuckDBPyConnection, database: str) -> dict[str, Made]:
    """The analysts' objects in a database. A table or view is keyed by its name, and any other by its kind too."""
    owned = set(con.execute("from meta.owned").fetchall()) if database == "warehouse" else set()
    found = {}
    for row in rows(con, OBJECTS, [database]):
        made = Made(row["kind"], row["schema_name"], row["table_name"], row["sql"], "")
        is_relation = made.kind in ("table", "view")
        if not (is_relation and (made.schema, made.name) in owned):
            content = _content(con, database, made) if made.kind == "table" else None
            key = made.qualified if is_relation else f"{made.kind} {made.qualified}"
            found[key] = made._replace(digest=digest(made.sql, row["comment"], content))
    return found


def _content(con: duckdb.DuckDBPyConnection, database: str, table: Made) -> Any:
    texts = f"select row(*columns(*))::varchar as cells from {database}.{table.qualified}"
    comments = """select list(comment order by column_index) from duckdb_columns()
        where database_name = ? and schema_name = ? and table_name = ?"""
    return (
        con.execute(f"select count(*), sum(md5_number(cells) >> 40) from ({texts})").fetchall(),
        scalar(con, comments, [database, table.schema, table.name]),
    )


def digests_of(work: dict[str, Made]) -> Digests:
    return {key: made.digest for key, made in work.items()}


def copy_all(con: duckdb.DuckDBPyConnection) -> bool:
    """Copy everything in `previous`. Return False if it could not be copied whole, with its keys and macros."""
    if _attempt(con, partial(con.execute, "copy from database previous to warehouse")):
        return True
    if _attempt(con, partial(_copy_parents_first, con)):
        return True
    merge(con, {})
    return False


def _copy_parents_first(con: duckdb.DuckDBPyConnection) -> None:
    """Copy tables with foreign keys. DuckDB's own copy fails on one that refers to itself."""
    con.execute("copy from database previous to warehouse (schema)")
    keys = rows(con, "from duckdb_constraints() where database_name = 'previous' and constraint_type = 'FOREIGN KEY'")
    tables = con.execute("select schema_name, table_name from duckdb_tables() where database_name = 'previous'")
    order: TopologicalSorter[tuple[str, str]] = TopologicalSorter(dict.fromkeys(tables.fetchall(), ()))
    for key in keys:
        if key["referenced_table"] != key["table_name"]:
            order.add((key["schema_name"], key["table_name"]), (key["schema_name"], key["referenced_table"]))
    for schema, table in order.static_order():
        own = [
            key
            for key in keys
            if (key["schema_name"], key["table_name"], key["referenced_table"]) == (schema, table, table)
        ]
        _insert_by_generation(con, f"{name(schema)}.{name(table)}", own)


def _insert_by_generation(con: duckdb.DuckDBPyConnection, table: str, keys: list[dict[str, Any]]) -> None:
    """Insert each row after the rows that it refers to. Rows in a circle are inserted last, and may be refused."""
    tests = ["true"]
    for key in keys:
        pairs = list(zip(key["constraint_column_names"], key["referenced_column_names"], strict=True))
        is_root = " or ".join(f"child.{name(own)} is null" for own, _ in pairs)
        matches = " and ".join(f"child.{name(own)} = parent.{name(other)}" for own, other in pairs)
        tests.append(f"({is_root} or exists (from warehouse.{table} as parent where {matches}))")
    waiting = f"from previous.{table} as child where child.rowid not in (from temp.copied)"
    con.execute("create or replace temp table copied (id bigint)")
    while ready := scalar(con, f"select list(child.rowid) {waiting} and {' and '.join(tests)}"):
        con.execute(f"insert into warehouse.{table} from previous.{table} where rowid in (select unnest(?))", [ready])
        con.execute("insert into temp.copied select unnest(?)", [ready])
    con.execute(f"insert into warehouse.{table} {waiting}; drop table temp.copied")


def merge(con: duckdb.DuckDBPyConnection, base: Digests) -> Merged:
    """Bring over, one by one, the objects of `previous` that have changed since they had the digests in `base`."""
    merged, now = Merged(), work_in(con, "warehouse")
    for key, late in work_in(con, "previous").items():
        if late.digest in (base.get(key), now[key].digest if key in now else None):
            continue
        con.execute(f"create schema if not exists {name(late.schema)}")
        can_replace = key not in now or now[key].digest == base.get(key)
        if can_replace and late.kind in ("table", "view", "index") and _attempt(con, partial(_replace, con, late)):
            merged.notices.append(arrived(key))
            merged.is_whole &= _is_same(con, key, late)
            continue
        merged.is_whole = False
        if late.kind == "table":
            target = late._replace(name=f"{late.name}_recovered_{late.digest[:6]}") if key in now else late
            _attempt(con, partial(con.execute, f"create or replace table {target.qualified} as from previous.{key}"))
            merged.notices.append(f"The rows of {key} that were written late are in {target.qualified}.")
    return merged


def arrived(key: str) -> str:
    return f"{key} was written after its warehouse was replaced. It is now in this one."


def _replace(con: duckdb.DuckDBPyConnection, made: Made) -> None:
    con.execute(f"drop {made.kind} if exists {made.qualified}")
    con.execute(str(made.sql))
    if made.kind == "table":
        con.execute(f"insert into {made.qualified} from previous.{made.qualified}")


def _is_same(con: duckdb.DuckDBPyConnection, key: str, late: Made) -> bool:
    """Whether an object arrived as it was. Its comments may not have, nor the indexes on a table."""
    indexes = (
        f"select count(*) from duckdb_indexes() where database_name = 'previous' and table_name = {literal(late.name)}"
    )
    return work_in(con, "warehouse")[key].digest == late.digest and not scalar(con, indexes)


def _attempt(con: duckdb.DuckDBPyConnection, work: Callable[[], object]) -> bool:
    """Do the work in one transaction, and return False if the database refuses it."""
    con.execute("begin")
    try:
        work()
        con.execute("commit")
    except MACHINE_FAULTS:
        raise
    except duckdb.Error:
        with suppress(duckdb.TransactionException):
            con.execute("rollback")
        return False
    return True
