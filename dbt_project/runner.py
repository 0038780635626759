"""Run dbt on a warehouse. It has a process of its own, which starts early and holds nothing open between commands."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from dbt_project.failures import failure
from dbt_project.kinds import write_kinds
from stifftail.core.cache import cache_folder, keep_in_cache, read_cache
from stifftail.core.hashes import code_hash
from stifftail.core.machine import duckdb_memory
from stifftail.core.system import result_of

PROJECT = Path(__file__).parent
FOLDER = "dbt"
LIBRARIES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb")

PARSED = Path("target/partial_parse.msgpack")
"""dbt's own file for partial parsing. A copy is kept between runs, since parsing costs as much as running."""
OPTIONS = ("--profiles-dir", ".", "--no-use-colors", "--no-version-check", "--log-level-file", "none")
SILENT = ("--log-level", "none")  # Failures come back as results. Even with --quiet, dbt would format every message.
BUILD = ("build", "--exclude-resource-type", "unit_test", "--no-write-json", "--no-populate-cache", *SILENT)


_started: list["Dbt"] = []


def start_early() -> None:
    """Start dbt now, for a command that has a second's importing to do before it knows whether it needs dbt."""
    _started.append(Dbt())


def started() -> "Dbt":
    """The dbt process that `start_early` started, or else a new one."""
    return _started.pop() if _started else Dbt()


class Dbt:
    """A process that starts importing dbt at once, and then runs its commands. Use it in a `with` block."""

    def __init__(self) -> None:
        environment = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
        environment |= {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1", "STIFFTAIL_DUCKDB_MEMORY": duckdb_memory()}
        self.process = subprocess.Popen(
            [sys.executable, "-P", PROJECT / "worker.py"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        self.listener = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.listener.shutdown()
        with suppress(OSError):
            self.process.communicate()

    def run_models(
        self,
        folder: Path,
        study_models: Path | None,
        idle: Sequence[str],
        meanwhile: Callable[[], object] = lambda: None,
        is_small: bool = False,
    ) -> None:
        """Build and test the warehouse in `folder`. `meanwhile` is called while dbt works."""
        project = copy_project(folder, study_models)
        kept = cache_folder() / f"dbt-{code_hash('dbt_project', 'stifftail/core', libraries=LIBRARIES)}.parsed"
        if parsed := read_cache(kept):
            (project / PARSED).write_bytes(parsed)
        # A second thread compiles one model while DuckDB runs another. Two large queries would compete for memory,
        # and a study's own models may lean on their order.
        threads = 2 if is_small and not study_models else 1
        self.invoke(project, *BUILD, f"--threads={threads}", idle=idle, meanwhile=meanwhile)
        if not study_models and not parsed:
            keep_in_cache(kept, (project / PARSED).read_bytes())

    def invoke(
        self, project: Path, *arguments: str, idle: Sequence[str] = (), meanwhile: Callable[[], object] = lambda: None
    ) -> None:
        """Run any dbt command in a copy of the project, and raise a `StifftailError` if it fails."""
        assert self.process.stdin
        command = {"project": str(project), "arguments": [*arguments, *OPTIONS], "idle": idle}
        with suppress(OSError):  # If it has died, its last words say why.
            self.process.stdin.write(json.dumps(command) + "\n")
            self.process.stdin.flush()
        meanwhile()
        outcome = result_of(self.listener.submit(self._answer))
        if not outcome["success"]:
            raise failure(project, outcome["failed"], outcome["error"])

    def _answer(self) -> dict[str, Any]:
        assert self.process.stdout
        said = []
        while (line := self.process.stdout.readline()) and not line.startswith('{"success"'):
            said.append(line)
        return json.loads(line) if line else {"success": False, "failed": [], "error": "".join(said[-3:])}


def copy_project(folder: Path, study_models: Path | None) -> Path:
    """Put the project beside a warehouse. dbt writes there, and never in the installation."""
    project = folder / FOLDER
    _copy_files(PROJECT, project)
    write_kinds(project)
    if study_models:
        _copy_files(study_models, project / "models" / "study")
    (project / "target").mkdir(exist_ok=True)
    return project


def _copy_files(source: Path, target: Path) -> None:
    for file in source.rglob("*"):
        if file.suffix in (".sql", ".yml", ".yaml", ".md"):
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
