"""`stifftail release`: freeze the published build under a name."""

import datetime as dt
import json
import shutil
import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from duckdb import DuckDBPyConnection

from reports.deposit import write_deposit
from stifftail.core.hashes import file_hash
from stifftail.core.messages import is_failure
from stifftail.core.paths import PROBLEMS_CSV, REPORT, WAREHOUSE, Paths
from stifftail.core.sql import rows, scalar
from stifftail.errors import StudyError
from stifftail.pipeline.run import holding
from stifftail.study.read import read_study, study_text
from stifftail.study.schema import Study
from stifftail.study.stored import with_new_defaults
from warehouse.database import open_published
from warehouse.loading.files import local_files
from warehouse.publishing import releases
from warehouse.publishing.ingredients import read_ingredients
from warehouse.publishing.output import Output
from warehouse.publishing.previous import has_history
from warehouse.publishing.releases import Release


def make_release(paths: Paths, name: str) -> tuple[Path, list[str]]:
    """Freeze the published build. Return the release's folder, and any notices."""
    output, notices = Output(paths.out), list[str]()
    with holding(output, notices):
        releases.check_new_name(paths.out, name)
        if not (has_history(output) and (paths.out / REPORT).exists()):
            raise StudyError(f"{paths.out} holds no full build to release. Run `stifftail build` first, or give --out.")
        folder = releases.freeze(output, name, partial(_describe, paths, name, notices))
    if (paths.out / PROBLEMS_CSV).exists():
        notices.append("A later run was stopped at the gate, so this release is of the build before it.")
    return folder, notices


def _describe(paths: Paths, name: str, notices: list[str], draft: Path) -> Release:
    """Add the study file and the files for a deposit to the draft of a release, and return its record."""
    kept = releases.ingredients_of(Output(paths.out), None)
    released_at = dt.datetime.now(dt.UTC).isoformat(timespec="microseconds")
    with open_published(draft / WAREHOUSE) as con:
        [run] = rows(con, "from history.runs order by run desc limit 1")
        inputs = dict(con.execute("select file, sha256 from history.inputs where run = ?", [run["run"]]).fetchall())
        ingredients = read_ingredients(kept)
        if ingredients and ingredients.hashes != inputs:
            ingredients = None  # The warehouse was put here from another build.
        text = ingredients.study if ingredients else _text_from_history(paths, run)
        (draft / releases.STUDY).write_text(text, encoding="utf-8", newline="")
        study = read_study(paths.study, text)
        if (corrections := kept / inputs.get(study.corrections or "corrections.csv", "none")).is_file():
            shutil.copyfile(corrections, draft / "corrections.csv")
        if failed := sorted({row["analysis"] for row in _unfitted(con) if is_failure(row)}):
            notices.append(f"A fit of {', '.join(failed)} failed in build {run['run']}, so the release lacks it.")
        write_deposit(con, study.model_copy(update={"name": run["study_name"]}), name, released_at, draft)
    if changed := _changed_since(paths, text, inputs):
        notices.append(f"{', '.join(changed[:5])} changed after build {run['run']}. The release is of that build.")
    commit = _git(paths, "rev-parse", "HEAD")
    is_committed = _git(paths, "ls-files", paths.study.name) and not _git(paths, "status", "--porcelain", "-uno", ".")
    return Release(
        name=name,
        released_at=released_at,
        run=run["run"],
        built_at=run["built_at"].isoformat(),
        study_name=run["study_name"],
        seed=run["seed"],
        through_year=run["through_year"],
        inputs=inputs,
        versions={"stifftail": run["stifftail_version"], **(ingredients.versions if ingredients else {})},
        code_hash=run["code_hash"],
        git_commit=commit,
        git_is_clean=None if commit is None else bool(is_committed and not changed),
    )


def _unfitted(con: DuckDBPyConnection) -> list[dict[str, Any]]:
    """The rows of results.unfitted, which a warehouse of an earlier release may lack."""
    has_table = scalar(
        con, "select count(*) from duckdb_tables() where (schema_name, table_name) = ('results', 'unfitted')"
    )
    return rows(con, "from results.unfitted") if has_table else []


def _text_from_history(paths: Paths, run: dict[str, Any]) -> str:
    """The study file of a build that did not keep its own: today's if it has the same settings, or else those."""
    stored = json.loads(run["settings"])
    if with_new_defaults(stored) == json.loads(json.dumps(read_study(paths.study).model_dump())):
        return study_text(paths.study)
    settings = Study.model_validate(stored, by_name=True).model_dump(mode="json", by_alias=True, exclude_defaults=True)
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def _changed_since(paths: Paths, text: str, inputs: dict[str, str]) -> list[str]:
    """The study file and those inputs that are at hand, if they are new or no longer as they were built."""
    files = [
        name for name, sha256 in inputs.items() if (path := paths.data / name).is_file() and file_hash(path) != sha256
    ]
    with suppress(StudyError):  # The inputs need not be at hand.
        files += sorted(local_files(read_study(paths.study), paths).keys() - inputs.keys())
    return files if study_text(paths.study) == text else [paths.study.name, *files]


def _git(paths: Paths, *arguments: str) -> str | None:
    """Ask git about the study's folder. None if there is no git or no repository."""
    try:
        done = subprocess.run(["git", *arguments], cwd=paths.study.parent, capture_output=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()
