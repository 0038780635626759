"""Stop at the gate, leaving the list of problems in the output folder."""

import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from expectations.issues import add_issue, write_issues
from reports.problems import errors_as_text, write_problems
from stifftail.core import system
from stifftail.core.paths import PRIVATE, PROBLEMS, PROBLEMS_CSV, PROBLEMS_PAGE
from stifftail.errors import GateError
from stifftail.study.schema import Study
from warehouse.publishing.output import SCRATCH


def stop(con: DuckDBPyConnection, title: str, out: Path) -> GateError:
    """Write the lists of problems from quality.record_issues, and return the error to raise."""
    (out / PRIVATE).mkdir(parents=True, exist_ok=True)
    draft = system.new_folder(out / PRIVATE, SCRATCH)
    try:
        write_problems(con, title, draft)
        for name in PROBLEMS:
            system.move(draft / name, out / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return GateError(
        f"The data were stopped at the gate.\n\n{errors_as_text(con)}\n\n"
        f"Every problem is listed in {out / PROBLEMS_CSV} and {PROBLEMS_PAGE}."
    )


def stop_for_own_tests(con: DuckDBPyConnection, study: Study, out: Path, details: list[str]) -> GateError:
    """Stop for the study's failed dbt tests. The expectations are not run, since dbt skipped later models."""
    write_issues(con, study)
    for detail in details:
        add_issue(con, "expectation", detail)
    return stop(con, study.name, out)
