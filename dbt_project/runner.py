"""Run dbt on a warehouse. dbt runs in a process of its own, so it holds nothing open afterwards."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from stifftail.core.cache import cache_folder, keep_in_cache
from stifftail.core.hashes import code_hash
from stifftail.errors import GateError, StifftailError, StudyError

PROJECT = Path(__file__).parent
FOLDER = "dbt"
PARSED = Path("target/partial_parse.msgpack")


def run_models(folder: Path, study_models: Path | None, meanwhile: Callable[[], object] = lambda: None) -> None:
    """Build and test every model in the warehouse in `folder`. `meanwhile` is called while dbt works."""
    project = copy_project(folder, study_models)
    # Parsing costs as much as running, and gives the same result for every study.
    parsed = cache_folder() / f"dbt-{code_hash('dbt_project', libraries=('dbt-core', 'dbt-duckdb'))}.msgpack"
    with suppress(OSError):
        shutil.copyfile(parsed, project / PARSED)
    invoke(project, "build", "--exclude-resource-type", "unit_test", meanwhile=meanwhile)
    if not study_models and not parsed.exists():
        keep_in_cache(parsed, (project / PARSED).read_bytes())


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


def invoke(project: Path, *arguments: str, meanwhile: Callable[[], object] = lambda: None) -> None:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
    environment |= {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}
    launch = "import gc; gc.disable(); from dbt.cli.main import cli; cli()"
    options = ["--profiles-dir", ".", "--no-use-colors", "--no-version-check", "--log-level-file", "none"]
    log = project / "dbt.log"
    with log.open("w") as output:
        command = [sys.executable, "-P", "-c", launch, *arguments, *options]
        process = subprocess.Popen(command, cwd=project, env=environment, stdout=output, stderr=output)
        try:
            meanwhile()
            process.wait()
        except BaseException:
            process.kill()
            process.wait()
            raise
    if process.returncode:
        raise _failure(project, log.read_text(encoding="utf-8", errors="replace"))


def _failure(project: Path, log: str) -> StifftailError:
    own = {file.stem for file in (project / "models" / "study").rglob("*.sql")}
    try:
        results = json.loads((project / "target" / "run_results.json").read_text(encoding="utf-8"))["results"]
    except (OSError, ValueError):
        results = []
    failed = [result for result in results if result["status"] in ("error", "fail")]
    text = "\n".join(f"{result['unique_id'].split('.')[2]}: {result['message']}" for result in failed)
    text = text or re.sub(r"(?m)^\d\d:\d\d:\d\d +", "", log.split("Traceback")[0] or log)[-2000:]
    if own and ("models/study" in text + log or any(name in text for name in own)):
        stopped = failed and all(result["status"] == "fail" for result in failed)
        return (GateError if stopped else StudyError)(f"The study's own dbt models failed.\n{text}")
    return StifftailError(f"dbt could not finish, so nothing was published.\n{text}")
