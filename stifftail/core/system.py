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
"""Matches a name that no file can have on Windows, such as NUL or con.csv."""
PATIENCE_SECONDS = 2.0
"""How long to retry a move, since a virus scanner or an indexer holds a new file for a moment."""
Outcome = TypeVar("Outcome")


def result_of(future: Future[Outcome]) -> Outcome:
    """Wait for a result in short spells. An endless wait misses Ctrl-C on Windows, and once polars is imported."""
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()


def can_switch_links() -> bool:
    """Whether a link to a folder can be replaced in one step, which Windows does not allow."""
    return not IS_WINDOWS


def new_folder(parent: Path, prefix: str) -> Path:
    """Make a uniquely named folder that, unlike a temporary one, may be read by whoever may read its parent."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def relative(path: Path, start: Path) -> str:
    """Return a relative path with forward slashes, or the whole path if it is on another drive."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return path.as_posix()


def move(source: Path, target: Path) -> None:
    """Move a file or folder over any file that is there."""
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
