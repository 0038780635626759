"""Word what went wrong in dbt, and say whose fault it is."""

import re
from pathlib import Path

from stifftail.core.paths import WAREHOUSE
from stifftail.errors import GateError, StifftailError, StudyError

OWN_FOLDER = re.compile(r"models[/\\]study[/\\]")
"""models/study/, where the study's own models are copied. Its user knows them by the rest of the path."""
ROWS_SHOWN = 5


def failure(project: Path, failed: list[dict[str, str]], error: str) -> StifftailError:
    """`failed` are the worker's results, and `error` is what stopped dbt before it had any."""
    text = "\n".join(_described(project, result) for result in failed)
    text = text or error[-2000:] or "Its process ended, perhaps for want of memory."
    if _is_the_study_s_fault(project, failed, error):
        stopped = failed and all(result["status"] == "fail" for result in failed)
        remedy = "Mend those records, or the test." if stopped else "Mend it in the folder that `dbt_models` names."
        text = f"The study's own dbt models failed.\n{OWN_FOLDER.sub('', text)}\n{remedy}"
        return GateError(text) if stopped else StudyError(text)
    return StifftailError(f"dbt could not finish, so nothing was published.\n{text}")


def _is_the_study_s_fault(project: Path, failed: list[dict[str, str]], error: str) -> bool:
    if failed:
        return any(OWN_FOLDER.match(result["file"]) for result in failed)
    own = {file.stem for file in (project / "models" / "study").rglob("*.sql")}
    return bool(OWN_FOLDER.search(error)) or any(name in error for name in own)


def _described(project: Path, result: dict[str, str]) -> str:
    if result["status"] != "fail":
        return f"{result['name']}: {result['message']}"
    lines = [f"{result['name']} ({result['file']}): {result['message']}"]
    return "\n  ".join([*lines, *_failing_rows(project.parent / WAREHOUSE, result["sql"])])


def _failing_rows(warehouse: Path, test: str) -> list[str]:
    """The warehouse of a failed run is not kept, so this is the user's one sight of them."""
    import duckdb  # The runner is imported early, to start dbt.

    try:
        with duckdb.connect(warehouse, read_only=True, config={"autoinstall_known_extensions": "false"}) as con:
            rows = con.execute(f"select columns(*)::varchar from (\n{test}\n) order by all limit {ROWS_SHOWN}")
            names = [column[0] for column in rows.description]
            return [", ".join(map("{}: {}".format, names, row)) for row in rows.fetchall()]
    except duckdb.Error:
        return []
