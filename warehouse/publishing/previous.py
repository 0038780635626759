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

from stifftail.core.paths import POSTERIORS, REPORT, WAREHOUSE
from stifftail.core.sql import Table, scalar
from stifftail.errors import StifftailError, StudyError
from warehouse.database import compact, connect, drop_parsing_views, open_published
from warehouse.publishing import analysts_work
from warehouse.publishing.analysts_work import Digests
from warehouse.publishing.copies import attached_copy, is_held, keep_copy, log_of
from warehouse.publishing.history import copy_history
from warehouse.publishing.output import KEEP, SCRATCH, Output
from warehouse.publishing.stamps import read_stamp, signature

OWNED = Table(
    "meta.owned",
    "One row per table or view that a build made. A rebuild replaces these, and keeps all others.",
    {"schema_name": ("varchar", "Schema."), "table_name": ("varchar", "Table or view.")},
)
STILL_OPEN = (
    "Another program has the last warehouse open for writing. It will not see this build until it "
    "reconnects; the next build will collect whatever it writes meanwhile."
)


def check_previous(output: Output) -> None:
    """Refuse a newer or foreign warehouse before any work is done."""
    try:
        if output.warehouse.exists():
            open_published(output.warehouse).close()
    except StudyError:
        if not is_held(output.warehouse):
            raise


def has_history(output: Output) -> bool:
    """Whether the published warehouse is of a full build, and not only of a check."""
    if not output.warehouse.exists():
        return False
    if is_held(output.warehouse):
        is_ours = output.warehouse.resolve().parent == output.current.resolve()
        return not (is_ours and read_stamp(output.current).only_checked)
    with open_published(output.warehouse) as con:
        return bool(scalar(con, "select count(*) from meta.owned where schema_name = 'history'"))


def carry_history(con: duckdb.DuckDBPyConnection, output: Output) -> list[str]:
    """Copy the published history into a new warehouse, and return any notice."""
    if not output.warehouse.exists():
        return []
    with attached_copy(con, output.warehouse, output.scratch()):
        added = copy_history(con, "previous")
    if not added:
        return []
    kept = keep_copy(output, output.warehouse)
    return [f"Columns that you added to the history are not carried over ({', '.join(added)}). They are in {kept}."]


def finish(build: Path, pack: bool = True) -> None:
    """List what the build made, and compact the file. This comes before `carrying_analysts_work`."""
    with connect(build / WAREHOUSE) as con:
        drop_parsing_views(con)
        OWNED.create(con)
        con.execute(
            """insert into meta.owned select table_schema, table_name from information_schema.tables
            where table_catalog = 'warehouse' order by all"""
        )
    if pack:
        compact(build / WAREHOUSE)


@contextmanager
def carrying_analysts_work(output: Output, build: Path, notices: list[str]) -> Iterator[None]:
    """Copy analysts' work into the build, at the last moment before the caller publishes it."""
    old = output.warehouse.resolve()
    is_ours = old.exists() and old.parent.parent == output.private and old.parent.name.startswith(SCRATCH)
    if old.exists() and not is_ours and is_held(old):
        raise StifftailError(
            f"{old} is open for writing, and here that file must be replaced. Close it and build again."
        )
    if is_ours and log_of(output.warehouse).exists():  # Older clients put their log beside the link.
        log_of(output.warehouse).replace(log_of(old))
    folders = [*output.kept(), *([old.parent] if is_ours else [])]
    before = {folder: _state(folder) for folder in folders}
    with connect(build / WAREHOUSE) as con:
        carried = _carry(con, output, notices)
        con.execute("checkpoint")  # Closing would hide a failure to write.
    _carry_files(output, build)
    if is_ours:
        _keep(old.parent, carried[old])
    yield
    log_of(output.warehouse).unlink(missing_ok=True)
    for folder in folders:
        if not is_held(folder / WAREHOUSE) and _state(folder) == before[folder]:
            output.retire(folder)
        else:
            _keep(folder, carried[folder / WAREHOUSE])
            notices += [STILL_OPEN] if folder == old.parent else []


def _carry(con: duckdb.DuckDBPyConnection, output: Output, notices: list[str]) -> dict[Path, Digests]:
    """Copy the work in the published warehouse and in each kept one, and return what each held."""
    published = output.warehouse.resolve()
    bases = {folder / WAREHOUSE: _base(folder) for folder in output.kept()}
    held: dict[Path, Digests] = {}
    if published.exists() and bases:
        held[published] = _digests(con, output, published)
    # Where only the late writer has changed anything, its file is the whole truth, with keys, macros and sequences.
    whole = next((path for path, base in bases.items() if base == held.get(published)), published)
    for path in dict.fromkeys([whole, *bases] if whole.exists() else bases):
        with attached_copy(con, path, output.scratch()):
            analysts_work.drop_what_builds_made(con)
            held[path] = analysts_work.digests_of(analysts_work.work_in(con, "previous"))
            if path == whole:
                base = bases.get(path, held[path])
                arrived = [analysts_work.arrived(key) for key, now in held[path].items() if now != base.get(key)]
                merged = analysts_work.Merged(arrived, analysts_work.copy_all(con))
            else:
                merged = analysts_work.merge(con, bases[path])
        notices += merged.notices
        if not merged.is_whole:
            notices.append(
                f"Some analysts' work could not be carried over whole. It is kept in {keep_copy(output, path)}."
            )
    return held


def _digests(con: duckdb.DuckDBPyConnection, output: Output, path: Path) -> Digests:
    with attached_copy(con, path, output.scratch()):
        analysts_work.drop_what_builds_made(con)
        return analysts_work.digests_of(analysts_work.work_in(con, "previous"))


def _carry_files(output: Output, build: Path) -> None:
    """Copy any file that somebody put beside the report or the posteriors."""
    for name, ours in ((Path(REPORT).parent.name, Path(REPORT).name), (POSTERIORS, "*.nc")):
        for path in (output.folder / name).glob("*"):
            if not path.match(ours):
                (build / name).mkdir(exist_ok=True)
                (shutil.copytree if path.is_dir() else shutil.copy2)(path, build / name / path.name)


def _state(folder: Path) -> object:
    return signature(folder / WAREHOUSE, log_of(folder / WAREHOUSE))


def _base(folder: Path) -> Digests:
    """What a kept warehouse held when it was last copied from. If that is not known, all of it counts as new."""
    try:
        return json.loads((folder / KEEP).read_text(encoding="utf-8"))
    except ValueError:
        return {"unknown": ""}


def _keep(folder: Path, digests: Digests) -> None:
    (folder / KEEP).write_text(json.dumps(digests), encoding="utf-8")
