"""Copy a warehouse that another program may be writing. Copying needs no lock, so only on Windows can it be blocked."""

import datetime as dt
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from stifftail.core import system
from stifftail.core.hashes import file_hash
from stifftail.core.paths import RECOVERED, WAREHOUSE
from stifftail.core.sql import literal
from stifftail.errors import StifftailError, StudyError
from warehouse.database import FORMAT, check_format
from warehouse.publishing.output import Output
from warehouse.publishing.stamps import signature


def log_of(path: Path) -> Path:
    """The write-ahead log of a warehouse, which holds its latest writes while it is open or after a crash."""
    return path.with_name(path.name + ".wal")


def is_held(path: Path) -> bool:
    """Whether another connection has the file open for writing."""
    try:
        duckdb.connect(path.resolve(), read_only=True).close()
    except duckdb.Error as error:
        said = str(error).replace(str(path.resolve()), "").lower()
        return any(word in said for word in (" lock", "already", "configuration", "another process"))
    return False


def copy_warehouse(path: Path, copy: Path) -> Path:
    """Copy a warehouse with its log, at a moment when neither is being written."""
    real = path.resolve()
    for _ in range(5):
        logs = [log_of(real), log_of(path)]  # Older clients put their log beside the link.
        before = signature(real, *logs)
        log_of(copy).unlink(missing_ok=True)
        try:
            shutil.copyfile(real, copy)
            if log := next(filter(Path.exists, logs), None):
                shutil.copyfile(log, log_of(copy))
        except FileNotFoundError:
            continue
        except PermissionError:
            if system.IS_WINDOWS:
                raise system.in_use(path) from None
            raise
        if signature(real, *logs) == before:
            return copy
    raise StifftailError(f"{path} is being written without pause, so it cannot be copied. Try again later.")


@contextmanager
def attached_copy(con: duckdb.DuckDBPyConnection, path: Path, folder: Path, alias: str = "previous") -> Iterator[None]:
    """Attach a copy of a warehouse, which is made in `folder` and deleted afterwards."""
    copy = copy_warehouse(path, folder / f"{alias}.duckdb")
    try:
        con.execute(f"attach {literal(copy)} as {alias}")
    except duckdb.Error as error:
        raise StudyError(
            f"{path} cannot be read ({error}). Rename it within its folder to start a new history."
        ) from None
    try:
        check_format(con, path, f"{alias}.{FORMAT.name}")
        yield
    finally:
        con.execute(f"detach {alias}")
        copy.unlink()


def keep_copy(output: Output, path: Path) -> Path:
    """Copy a warehouse to `recovered`, where no build deletes it, and return the copy."""
    copy = copy_warehouse(path, output.scratch() / WAREHOUSE)
    target = output.folder / RECOVERED / f"warehouse-{dt.date.today()}-{file_hash(copy)[:8]}.duckdb"
    target.parent.mkdir(exist_ok=True)
    move_warehouse(copy, target)
    return target


def move_warehouse(source: Path, target: Path) -> None:
    if log_of(source).exists():
        shutil.copyfile(log_of(source), log_of(target))
    system.move(source, target)
    log_of(source).unlink(missing_ok=True)
