"""Open a warehouse."""

from pathlib import Path

import duckdb

from stifftail.core import machine
from stifftail.core.sql import Table, literal, name, run_together, scalar
from stifftail.errors import StudyError

SMALL_BLOCK = 16_384
"""The block size of a small warehouse, in bytes."""
MOST_COMPACTED = 10_000_000
"""The size in bytes above which a warehouse is not worth compacting."""
FORMAT_VERSION = 2
"""Format 2 adds history.expectation_results, which a release that reads only format 1 would drop."""
FORMAT = Table("meta.format", "One row, with the format of this file.", {"format_version": ("integer", "Version.")})

# Analysts' clients lag behind, and DuckDB's own default does not open in them.
WRITE_CONFIG = {
    "autoinstall_known_extensions": "false",
    "storage_compatibility_version": "v1.0.0",
}


def connect(path: Path, is_small: bool = False) -> duckdb.DuckDBPyConnection:
    """Open a warehouse under construction. Each table takes a block at least, so a small one gets small blocks."""
    blocks = {"default_block_size": str(SMALL_BLOCK)} if is_small else {}
    con = duckdb.connect(path, config={**WRITE_CONFIG, "memory_limit": machine.duckdb_memory(), **blocks})
    con.execute("set enable_progress_bar = false")
    return con


def drop_parsing_views(con: duckdb.DuckDBPyConnection) -> None:
    """Drop the views that lead to staging.stg_values. Their SQL keeps older clients from listing the tables."""
    for (view,) in con.execute("select view_name from duckdb_views() where schema_name = 'staging'").fetchall():
        con.execute(f"drop view staging.{name(view)}")


def compact(path: Path) -> None:
    """Rewrite a small warehouse. Each stage leaves a copy of the catalogue behind, which is nearly half the file."""
    if path.stat().st_size > MOST_COMPACTED:
        return
    packed = path.with_name("packed.duckdb")
    with connect(path) as con:
        _empty_steps_to_views(con)
        con.execute(f"attach {literal(packed)} as packed (block_size {SMALL_BLOCK})")
        con.execute(f"copy from database {name(path.stem)} to packed; checkpoint packed")
    packed.replace(path)


def _empty_steps_to_views(con: duckdb.DuckDBPyConnection) -> None:
    """Replace empty staging tables with views, since each column of a table takes 3 kB even with no rows."""
    empty = con.execute(
        """select schema_name || '.' || table_name, list((column_name, data_type) order by column_index)
        from duckdb_tables() inner join duckdb_columns() using (schema_name, table_name)
        where schema_name = 'staging' and starts_with(table_name, 'stg_') and estimated_size = 0 group by all"""
    ).fetchall()
    statements = []
    for table, columns in empty:
        nulls = ", ".join(f"null::{kind} as {name(column)}" for column, kind in columns)
        statements += [f"drop table {table}", f"create view {table} as select {nulls} where false"]
    run_together(con, statements)


def open_published(path: Path) -> duckdb.DuckDBPyConnection:
    """Open a finished warehouse for reading."""
    if not path.exists():
        if parts := [found.parent for found in sorted(path.parent.glob(f"[!.]*/{path.name}"))]:
            names = ", ".join(part.name for part in parts[:30])
            raise StudyError(f"{path.parent} holds several builds ({names}). Pick one, as with --out {parts[0]}.")
        raise StudyError(f"There is no warehouse at {path}. Run `stifftail build` first, or give --out.")
    try:
        con = duckdb.connect(path.resolve(), read_only=True)
        con.execute("set autoinstall_known_extensions = false; set enable_progress_bar = false")
    except duckdb.Error as error:
        raise StudyError(
            f"{path} cannot be opened. If another program has it open for writing, close that. If it is damaged, "
            f"rename it within its folder to start a new history. ({error})"
        ) from None
    try:
        check_format(con, path)
    except StudyError:
        con.close()
        raise
    return con


def write_format(con: duckdb.DuckDBPyConnection) -> None:
    FORMAT.write(con, [{"format_version": FORMAT_VERSION}])


def check_format(con: duckdb.DuckDBPyConnection, path: Path, table: str = FORMAT.name) -> None:
    try:
        version = scalar(con, f"select format_version from {table}")
    except duckdb.CatalogException:
        raise StudyError(f"{path} is not a Stifftail warehouse. Move it, or give another --out.") from None
    if version > FORMAT_VERSION:
        raise StudyError(
            f"{path} has format version {version}, and this Stifftail reads up to {FORMAT_VERSION}. "
            "Upgrade Stifftail, or give another --out."
        )
