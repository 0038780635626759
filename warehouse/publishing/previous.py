"""What a new warehouse takes over from the published one: its history, and what analysts made in it.

An analyst's connection stays on the file it opened, also after a build replaces that file. Such a file
is kept, and a later build collects what was written to it.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from stifftail.core import system
from stifftail.core.paths import WAREHOUSE
from stifftail.core.sql import Table, literal, name, rows, run_together, scalar
from stifftail.errors import StifftailError, StudyError
from warehouse.database import FORMAT, check_format, compact, connect, drop_parsing_views, open_published
from warehouse.publishing.history import copy_history
from warehouse.publishing.output import KEEP, Output
from warehouse.publishing.stamps import signature

OWNED = Table(
    "meta.owned",
    "One row per table or view that a build made. A rebuild replaces these, and keeps all others.",
    {"schema_name": ("varchar", "Schema."), "table_name": ("varchar", "Table or view.")},
)
_RELATIONS = """select table_schema as schema_name, table_name, table_type = 'VIEW' as is_view
    from information_schema.tables where table_catalog = {database}"""
Digests = dict[str, str]


def check_previous(output: Output) -> None:
    """Refuse a newer or foreign warehouse before any work is done."""
    try:
        if output.warehouse.exists():
            open_published(output.warehouse).close()
    except StudyError:
        if not is_held(output.warehouse):
            raise


def is_held(path: Path) -> bool:
    """Whether another connection has the file open for writing."""
    try:
        duckdb.connect(path.resolve(), read_only=True).close()
    except duckdb.Error as error:
        return any(word in str(error).lower() for word in ("lock", "already", "configuration", "another process"))
    return False


def carry_history(con: duckdb.DuckDBPyConnection, output: Output) -> None:
    if output.warehouse.exists():
        with _attached_copy(con, output, output.warehouse):
            if scalar(con, f"select count(*) from ({_relations('previous')}) where schema_name = 'history'"):
                copy_history(con, "previous")


def finish(build: Path, pack: bool = True) -> None:
    """List what the build made, and compact the file. This comes before `carrying_analysts_work`."""
    with connect(build / WAREHOUSE) as con:
        drop_parsing_views(con)
        OWNED.create(con)
        con.execute(
            f"insert into meta.owned select schema_name, table_name from ({_relations('warehouse')}) order by all"
        )
    if pack:
        compact(build / WAREHOUSE)


@contextmanager
def carrying_analysts_work(output: Output, build: Path, notices: list[str]) -> Iterator[None]:
    """Copy analysts' work into the build, at the last moment before the caller publishes it."""
    old = output.warehouse.resolve()
    before, digests, collected = signature(old, _wal(old)), {}, []
    with connect(build / WAREHOUSE) as con:
        if old.exists():
            with _attached_copy(con, output, old):
                digests = _keep_only_analysts_work(con)
                _copy_analysts_work(con)
        for folder in output.kept():
            if _collect(con, output, folder, notices):
                collected.append(folder)
        con.execute("checkpoint")  # Closing would hide a failure to write.
    # Marked before the switch, so that no kill can leave it to be swept away.
    ours = old.parent.parent == output.private
    if ours and old.exists():
        (old.parent / KEEP).write_text(json.dumps(digests), encoding="utf-8")
    elif old.exists() and is_held(old):
        raise StifftailError(
            f"{old} is open for writing, and here that file must be replaced. Close it and build again."
        )
    if _wal(output.warehouse).exists():  # Older clients put their log beside the link.
        _wal(output.warehouse).replace(_wal(old) if ours else output.scratch() / "merged.wal")
    yield
    if ours and old.exists():
        if is_held(old) or signature(old, _wal(old)) != before:
            notices.append(
                "Another program has the last warehouse open for writing. It will not see this build until it "
                "reconnects; the next build will collect any tables it writes meanwhile."
            )
        else:
            collected.append(old.parent)
    for folder in collected:
        (folder / KEEP).unlink()


@contextmanager
def _attached_copy(con: duckdb.DuckDBPyConnection, output: Output, path: Path) -> Iterator[None]:
    """Attach a private copy as `previous`. Copying needs no lock, so only on Windows can anybody block it."""
    real = path.resolve()
    copy = output.scratch() / WAREHOUSE
    logs = [log for log in (_wal(real), _wal(path)) if log.exists()]
    for _ in range(5):
        before = signature(real, *logs)
        try:
            shutil.copyfile(real, copy)
        except PermissionError:
            if system.IS_WINDOWS:
                raise system.in_use(path) from None
            raise
        for log in logs[:1]:
            shutil.copyfile(log, _wal(copy))
        if signature(real, *logs) == before:
            break
    else:
        raise StifftailError(f"{path} is being written without pause, so it cannot be copied. Build again later.")
    try:
        con.execute(f"attach {literal(copy)} as previous")
    except duckdb.Error as error:
        raise StudyError(f"{path} cannot be read ({error}). Move it aside to start a new history.") from None
    try:
        check_format(con, path, f"previous.{FORMAT.name}")
        yield
    finally:
        con.execute("detach previous")
        shutil.rmtree(copy.parent, ignore_errors=True)


def _keep_only_analysts_work(con: duckdb.DuckDBPyConnection) -> Digests:
    """Drop what builds made from the copy, and return a digest of each table and view that is left."""
    owned = rows(con, f"from ({_relations('previous')}) semi join previous.meta.owned using (schema_name, table_name)")
    run_together(con, (f"drop {'view' if row['is_view'] else 'table'} previous.{_qualified(row)}" for row in owned))
    return _digests(con, "previous")


def _digests(con: duckdb.DuckDBPyConnection, database: str) -> Digests:
    mine = "anti join meta.owned using (schema_name, table_name)" if database == "warehouse" else ""
    views = {
        _qualified(v): v["sql"]
        for v in rows(
            con,
            "select schema_name, view_name as table_name, sql from duckdb_views() where database_name = ?",
            [database],
        )
    }
    return {
        table: views.get(table)
        or scalar(
            con,
            f"select count(*) || ':' || coalesce(sum(md5_number(t::varchar) >> 40), 0) from {database}.{table} as t",
        )
        for row in rows(con, f"from ({_relations(database)}) {mine}")
        for table in [_qualified(row)]
    }


def _copy_analysts_work(con: duckdb.DuckDBPyConnection) -> None:
    clashes = rows(con, f"from ({_relations('previous')}) semi join meta.owned using (schema_name, table_name)")
    if clashes:
        raise StudyError(
            f"The warehouse has a table {_qualified(clashes[0])} of yours, and this build makes one too. Rename yours."
        )
    con.execute("copy from database previous to warehouse")


def _collect(con: duckdb.DuckDBPyConnection, output: Output, folder: Path, notices: list[str]) -> bool:
    """Bring over what was written to a replaced warehouse. True when nothing more can come."""
    finished = not is_held(folder / WAREHOUSE)
    base: Digests = json.loads((folder / KEEP).read_text(encoding="utf-8"))
    with _attached_copy(con, output, folder / WAREHOUSE):
        late, now = _keep_only_analysts_work(con), _digests(con, "warehouse")
        for row in rows(con, _relations("previous")):
            table = target = _qualified(row)
            if late[table] in (base.get(table), now.get(table)):
                continue
            con.execute(f"create schema if not exists {name(row['schema_name'])}")
            if row["is_view"]:
                if table not in now:
                    con.execute(late[table])
                notices.append(f"A view was made after the last warehouse was replaced: {late[table]}")
                continue
            if table in now and now[table] != base.get(table):  # Changed on both sides, so keep both.
                target = _qualified(
                    row | {"table_name": f"{row['table_name']}_recovered_{late[table][-6:].replace(':', '_')}"}
                )
            con.execute(f"create or replace table {target} as from previous.{table}")
            notices.append(f"{table} was written after its warehouse was replaced. It is now in this one, as {target}.")
    return finished


def _relations(database: str) -> str:
    return _RELATIONS.format(database=literal(database))


def _qualified(row: dict[str, str]) -> str:
    return f"{name(row['schema_name'])}.{name(row['table_name'])}"


def _wal(path: Path) -> Path:
    return path.with_name(path.name + ".wal")
