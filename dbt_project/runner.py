"""Run dbt on a warehouse. It has a process of its own, which starts early and holds nothing open between commands."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from dbt_project.failures import failure
from dbt_project.kept import kept_files
from stifftail.core.cache import keep_in_cache, read_cache
from stifftail.core.system import result_of

if TYPE_CHECKING:
    from dbt_project.idle import Idle

PROJECT = Path(__file__).parent
FOLDER = "dbt"
PARSED = Path("target/partial_parse.msgpack")
OPTIONS = ("--profiles-dir", ".", "--no-use-colors", "--no-version-check", "--log-level-file", "none")
SILENT = ("--log-level", "none")  # Failures come back as results. Even with --quiet, dbt would format every message.
BUILD = ("build", "--exclude-resource-type", "unit_test", "--no-write-json", "--no-populate-cache", *SILENT)


_started: list["Dbt"] = []


def start_early() -> None:
    """For a command that has a second's importing of its own to do before it can know whether it needs dbt."""
    _started.append(Dbt())


def started() -> "Dbt":
    return _started.pop() if _started else Dbt()


class Dbt:
    """Starts importing dbt at once. Use it in a `with` block."""

    def __init__(self) -> None:
        environment = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
        environment |= {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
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
        self.schemas: dict[str, Any] = {}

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
        idle: "Idle",
        connect: Callable[[], AbstractContextManager[Any]],
        meanwhile: Callable[[], object] = lambda: None,
        is_small: bool = False,
    ) -> None:
        """Build and test the warehouse in `folder`, which `connect` opens. `meanwhile` is called as dbt works."""
        from dbt_project.idle import keep_shapes

        project, kept = copy_project(folder, study_models), kept_files()
        parsed, schemas = read_cache(kept.parsed), read_cache(kept.schemas)
        if parsed:
            (project / PARSED).write_bytes(parsed)
        self.schemas = json.loads(schemas or "{}")
        skipping = ["--exclude=" + " ".join(idle.left_out)] if idle.left_out else []
        # A second thread compiles one model while DuckDB runs another. Two large queries would compete for memory,
        # and a study's own models may lean on their order.
        threads = 2 if is_small and not study_models else 1
        self.invoke(project, *BUILD, *skipping, f"--threads={threads}", idle=idle.models, meanwhile=meanwhile)
        if not study_models and not (parsed and schemas):
            keep_in_cache(kept.parsed, (project / PARSED).read_bytes())
            keep_in_cache(kept.schemas, json.dumps(self.schemas).encode())
        if not read_cache(kept.shapes):
            with connect() as con:
                keep_shapes(con, kept.shapes)

    def invoke(
        self, project: Path, *arguments: str, idle: Sequence[str] = (), meanwhile: Callable[[], object] = lambda: None
    ) -> None:
        assert self.process.stdin
        command = {"project": str(project), "arguments": [*arguments, *OPTIONS], "idle": idle, "schemas": self.schemas}
        with suppress(OSError):  # If it has died, its last words say why.
            self.process.stdin.write(json.dumps(command) + "\n")
            self.process.stdin.flush()
        meanwhile()
        outcome = result_of(self.listener.submit(self._answer))
        if not outcome["success"]:
            raise failure(project, outcome["failed"], outcome["error"])
        self.schemas = outcome["schemas"]

    def _answer(self) -> dict[str, Any]:
        assert self.process.stdout
        said = []
        while (line := self.process.stdout.readline()) and not line.startswith('{"success"'):
            said.append(line)
        return json.loads(line) if line else {"success": False, "failed": [], "error": "".join(said[-3:])}


def copy_project(folder: Path, study_models: Path | None) -> Path:
    """Put the project beside a warehouse. dbt writes there, and never in the installation."""
    project = folder / FOLDER
    for source, target in ((PROJECT, project), (study_models, project / "models" / "study")):
        for file in source.rglob("*") if source else ():
            if source and file.suffix in (".sql", ".yml", ".yaml", ".md"):
                copy = target / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
    (project / "target").mkdir(exist_ok=True)
    return project
