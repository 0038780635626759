"""Mend an output folder whose links were renamed, replaced or lost, so that no build deletes an only copy."""

import filecmp
import shutil
from pathlib import Path

import duckdb

from stifftail.core import system
from stifftail.core.paths import PRIVATE, WAREHOUSE
from stifftail.core.sql import scalar
from stifftail.errors import StifftailError, StudyError
from warehouse.publishing.copies import attached_copy, copy_warehouse, is_held, keep_copy, log_of, move_warehouse
from warehouse.publishing.output import KEEP, PUBLISHED, SCRATCH, Output


def recover(output: Output) -> list[str]:
    """Mend the folder, which the caller holds, and return a notice for each thing that was done."""
    was_there = output.warehouse.exists()
    renamed = _renamed_links(output)
    notices = [_make_real(output, link, name) for link, name in renamed.items()]
    if not was_there and WAREHOUSE not in renamed.values():
        notices += _link_again(output)
    return notices + _keep_strays(output)


def _renamed_links(output: Output) -> dict[Path, str]:
    """The published links that now have other names, after `mv` or `cp -r`. Each would follow the next build."""
    names = {Path(PRIVATE, "current", name): name for name in PUBLISHED}
    links = (path for path in sorted(output.folder.iterdir()) if path.is_symlink() and path.name not in PUBLISHED)
    return {link: names[link.readlink()] for link in links if link.readlink() in names and link.exists()}


def _make_real(output: Output, link: Path, name: str) -> str:
    real, notice = link.resolve(), f"{link.name} was only a link to the last build, and is now a file of its own."
    if name != WAREHOUSE:
        copy = Path(shutil.copytree(real, output.scratch() / name))
        link.unlink()
        system.move(copy, link)
    elif output.warehouse.exists() or list(_renamed_links(output).values()).count(WAREHOUSE) > 1:
        move_warehouse(copy_warehouse(link, output.scratch() / name), link)
    else:
        _refuse_if_held(link)
        move_warehouse(real, link)
        notice += f" A new history starts. To go on with the old one, rename it to {WAREHOUSE}."
    return notice


def _link_again(output: Output) -> list[str]:
    """Publish again the newest warehouse that has lost its link, as in a folder that was copied without links."""
    runs = {folder: count for folder in output.with_warehouses() if (count := _runs_in(output, folder)) is not None}
    if not runs:
        return []
    current = output.current.resolve()
    newest = current if current in runs else max(runs, key=lambda folder: (runs[folder], not (folder / KEEP).exists()))
    if not newest.name.startswith(SCRATCH):
        newest = newest.replace(system.new_folder(output.private, SCRATCH))
    output.publish(newest)
    return [
        f"{WAREHOUSE} was missing, but its history and analysts' tables were found in {PRIVATE}, and are used. "
        "To start afresh, give another --out."
    ]


def _runs_in(output: Output, folder: Path) -> int | None:
    """The number of the last build in a folder's warehouse, or None if it cannot be read."""
    try:
        with duckdb.connect() as con, attached_copy(con, folder / WAREHOUSE, output.scratch()):
            has_history = scalar(con, "select count(*) from duckdb_tables() where schema_name = 'history'")
            return scalar(con, "select max(run) from previous.history.runs") if has_history else 0
    except (StudyError, duckdb.Error):
        return None


def _keep_strays(output: Output) -> list[str]:
    """Move to `recovered` each private warehouse that is not the published one, and that no build has taken over."""
    notices = []
    for folder in output.with_warehouses():
        stray = folder / WAREHOUSE
        if stray == output.warehouse.resolve() or folder in output.kept():
            continue
        _refuse_if_held(stray)
        is_twin = output.warehouse.exists() and filecmp.cmp(stray, output.warehouse, shallow=False)
        if not is_twin or log_of(stray).exists():
            notices.append(
                f"A warehouse was found that is not the published one. It is kept as {keep_copy(output, stray)}."
            )
        stray.unlink()
    return list(dict.fromkeys(notices))


def _refuse_if_held(path: Path) -> None:
    if is_held(path):
        raise StifftailError(f"{path} is open for writing, and must be moved. Close it and run the command again.")
