"""Word what went wrong in dbt, and say whose fault it is."""

import re
from pathlib import Path

from stifftail.core.paths import WAREHOUSE
from stifftail.core.sql import rows
from stifftail.errors import GateError, StifftailError, StudyError

OWN_FOLDER = re.compile(r"models[/\\]study[/\\]")
"""Matches models/study/, where the study's own models are copied. Users know them by the rest of the path."""
LINE_NUMBER = re.compile(r"LINE \d+:")
"""Matches DuckDB's "LINE 10:", which would mislead, as it counts the lines that dbt puts around a model."""
ROWS_SHOWN = 5


class OwnTestsError(GateError):
    """Every model ran, but rows failed the study's own tests."""

    def __init__(self, details: list[str]) -> None:
        super().__init__("\n".join(details))
        self.details = details


def failure(project: Path, failed: list[dict[str, str]], error: str) -> StifftailError:
    """The error for a failed run. `failed` are its failed nodes, and `error` is what stopped dbt before any ran."""
    details = [_described(project, result) for result in failed]
    text = "\n".join(details) or error[-2000:] or "Its process ended, perhaps for want of memory."
    if not _is_the_study_s_fault(project, failed, error):
        return StifftailError(f"dbt could not finish, so nothing was published.\n{text}")
    if failed and all(result["status"] == "fail" and OWN_FOLDER.match(result["file"]) for result in failed):
        return OwnTestsError([f"{detail} Mend those records, or the test." for detail in details])
    text = LINE_NUMBER.sub(lambda line: "In:".ljust(len(line[0])), OWN_FOLDER.sub("", text))
    return StudyError(f"The study's own dbt models failed.\n{text}\nMend it in the folder that `dbt_models` names.")


def _is_the_study_s_fault(project: Path, failed: list[dict[str, str]], error: str) -> bool:
    if failed:
        return any(OWN_FOLDER.match(result["file"]) for result in failed)
    own = {file.stem for file in (project / "models" / "study").rglob("*.sql")}
    return bool(OWN_FOLDER.search(error)) or any(name in error for name in own)


def _described(project: Path, result: dict[str, str]) -> str:
    if result["status"] != "fail":
        return f"{result['name']}: {result['message']}"
    examples = "; ".join(_failing_rows(project.parent / WAREHOUSE, result["sql"]))
    found = f"{result['rows']} row(s)" + (examples and f", such as {examples}")
    return f"The dbt test {result['name']} in {OWN_FOLDER.sub('', result['file'])} fails on {found}."


def _failing_rows(warehouse: Path, test: str) -> list[str]:
    """The first rows that fail a test. The user cannot query them, as a failed run's warehouse is not kept."""
    import duckdb  # The runner is imported early, to start dbt.

    try:
        with duckdb.connect(warehouse, read_only=True, config={"autoinstall_known_extensions": "false"}) as con:
            found = rows(con, f"select columns(*)::varchar from (\n{test}\n) order by all limit {ROWS_SHOWN}")
            return [", ".join(f"{column} = {value}" for column, value in row.items()) for row in found]
    except duckdb.Error:
        return []
