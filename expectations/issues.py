"""Turn dbt's findings into record issues, marking those that the study accepts."""

from collections.abc import Iterable
from typing import Any

from duckdb import DuckDBPyConnection

from expectations.tables import RECORD_ISSUES
from stifftail.core.checks import CHECKS, OF_COVERAGE
from stifftail.core.sql import scalar
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Study
from stifftail.study.sources import Acceptance


def write_issues(con: DuckDBPyConnection, study: Study) -> None:
    """Write quality.record_issues from dbt's findings, with the reason for each that the study accepts."""
    RECORD_ISSUES.create(con)
    con.execute(
        """insert into quality.record_issues by name
        from quality.findings
        order by severity = 'error' desc, check_name, source_file, source_sheet, source_row, source_column,
            population, year, message"""
    )
    con.execute(
        """update quality.record_issues as issues set source_key = keys.source_key from raw.row_keys as keys
        where issues.source_file = keys.source_file and issues.source_row = keys.source_row
            and issues.source_sheet is not distinct from keys.source_sheet"""
    )
    for number, accepted in enumerate(study.accept, 1):
        if accepted.check in OF_COVERAGE or accept(con, accepted):
            continue
        if not study.split_by and scalar(con, "select through_year is null from raw.settings"):
            add_issue(con, "unused_acceptance", f"accept[{number}] ({accepted.check}) matches no finding.")


def accept(con: DuckDBPyConnection, accepted: Acceptance, among: str = "true") -> int:
    """Give the acceptance's reason to each issue that it matches, and return their number.

    `among` is a further condition on the issues, in SQL.
    """
    filters = {
        "check_name": [accepted.check],
        "source_file": accepted.file and [accepted.file],
        "source_sheet": accepted.sheet and [accepted.sheet],
        "source_row": accepted.rows,
        "population": accepted.population and [accepted.population],
        "year": accepted.years,
    }
    given = {column: values for column, values in filters.items() if values}
    return scalar(
        con,
        f"""update quality.record_issues
        set accepted_reason = ?, severity = if(severity = 'error', 'warning', severity)
        where {among} and {" and ".join(f"{column} in ?" for column in given)}""",
        [accepted.reason, *given.values()],
    )


def has_errors(con: DuckDBPyConnection) -> bool:
    return scalar(con, "select count(*) > 0 from quality.record_issues where severity = 'error'")


def add_issue(con: DuckDBPyConnection, check: str, detail: str, severity: str | None = None) -> None:
    add_findings(con, [{"check_name": check, "detail": detail, "severity": severity or CHECKS[check].severity}])


def add_findings(con: DuckDBPyConnection, findings: Iterable[dict[str, Any]]) -> None:
    """Add findings made outside dbt. Each has a `check_name` and a `detail`, and may have any column of an issue."""
    issues = (
        {"severity": check.severity, "message": f"{finding['detail']} {check.remedy}".strip()} | finding
        for finding in findings
        for check in [CHECKS[finding["check_name"]]]
    )
    RECORD_ISSUES.insert(con, issues)


def check_populations(con: DuckDBPyConnection, study: Study, named: Iterable[tuple[str, str]]) -> None:
    """Refuse a population that no record has, whose settings would be ignored. `named` pairs each key and name."""
    known = [name for (name,) in con.execute("select distinct population from quality.source_seasons").fetchall()]
    if study.split_by or scalar(con, "select through_year from raw.settings"):
        return  # A part of the study may well lack a population.
    for key, name in named:
        if name not in known:
            raise StudyError(f'{key}: no records are of population "{name}". {suggest(name, sorted(known))}')
