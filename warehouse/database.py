"""Open a warehouse."""

from pathlib import Path

import duckdb

from stifftail.core.sql import Table, scalar
from stifftail.errors import StudyError

FORMAT_VERSION = 1
FORMAT = Table("meta.format", "One row, with the format of this file.", {"format_version": ("integer", "Version.")})

# Analysts' clients lag behind, and DuckDB's own default does not open in them.
WRITE_CONFIG = {
    "autoinstall_known_extensions": "false",
    "storage_compatibility_version": "v1.0.0",
    "memory_limit": "2.5GB",
}


def connect(path: Path) -> duckdb.DuckDBPyConnection:
    """Open a warehouse under construction."""
    con = duckdb.connect(path, config=dict(WRITE_CONFIG))
    con.execute("set enable_progress_bar = false")
    return con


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
            f"{path} cannot be opened. If another program has it open for writing, close that. ({error})"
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
