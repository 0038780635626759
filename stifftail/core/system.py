"""Everything that is done differently for the sake of Windows."""

import os
import re
import secrets
import time
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from stifftail.errors import StifftailError

IS_WINDOWS = os.name == "nt"
DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
"""Names that no file can have, such as NUL or con.csv."""
PATIENCE_SECONDS = 2.0
"""A virus scanner or an indexer holds a new file for a moment."""
Outcome = TypeVar("Outcome")


def result_of(future: Future[Outcome]) -> Outcome:
    """A wait with no end does not hear Ctrl-C on Windows, nor anywhere once polars is imported."""
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()


def can_switch_links() -> bool:
    """Windows may allow a link to a folder, but not its replacement in one step."""
    return not IS_WINDOWS


def new_folder(parent: Path, prefix: str) -> Path:
    """One that may be read by whoever may read its parent. A temporary folder, and all made in it, is its owner's."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def relative(path: Path, start: Path) -> str:
    """With forward slashes. From another drive there is no way but the whole path."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return path.as_posix()


def move(source: Path, target: Path) -> None:
    """Over any file that is there."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            if not IS_WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise in_use(target if target.exists() else source) from None
            time.sleep(0.1)


def in_use(path: Path) -> StifftailError:
    return StifftailError(
        f"{path} is open in another program, and Windows will not let it be replaced. Close it and run the command "
        "again. The last good output is unchanged."
    )
