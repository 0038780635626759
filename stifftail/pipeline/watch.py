"""`check --watch`: check again whenever a file is saved, with dbt and the gate already loaded."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dbt_project.runner import Dbt
from stifftail.core.paths import Paths
from stifftail.errors import StifftailError
from stifftail.study.read import read_study
from warehouse.loading.files import local_files

POLL_SECONDS = 0.05
State = dict[Path, tuple[int, int]]
"""When each file was saved, and its size."""


def saves(paths: Paths) -> Iterator[Dbt]:
    """Yield a running dbt process at once, and then again after each save, for ever."""
    seen: State | None = None
    state: State | None = None
    while True:
        with Dbt() as dbt:
            while dbt.process.poll() is None:
                time.sleep(POLL_SECONDS)
                before, state = state, _state(paths)
                if seen != state == before:  # A save may take several writes.
                    seen = state
                    yield dbt
        time.sleep(1)


def _state(paths: Paths) -> State:
    """Return the state of the study's files. While the study is at fault, every file beside it is watched."""
    try:
        study = read_study(paths.study)
        files = [paths.study, *local_files(study, paths).values()]
    except (StifftailError, OSError):
        files = [file for folder in (paths.study.parent, paths.data) for file in folder.glob("*") if file.is_file()]
    state = {}
    for file in files:
        with suppress(OSError):
            state[file] = file.stat().st_mtime_ns, file.stat().st_size
    return state
