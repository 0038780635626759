"""The last step of the gate: look for missing records, apply `--strict` and `--expect`, and sum up."""

import json
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from expectations.issues import accept, add_findings, has_errors
from expectations.late_records import late_records, missing_season
from expectations.lost_records import lost_records
from expectations.staged import Baseline
from expectations.tables import BASELINE, EXPECTATION_RESULTS
from stifftail.core.checks import CHECKS, OF_COVERAGE
from stifftail.core.sql import rows, scalar
from stifftail.study.schema import Study

NO_FINDINGS = "expect_no_open_findings"
SAME_WARNING = "check_name, source_column, value, population, year"
"""The columns that make a warning the same as one of the baseline. Rows shift, and files are renamed."""
ACCEPTED_IN_BASELINE = f"""hash({SAME_WARNING}) in (
    select hash({SAME_WARNING}) from baseline.quality.record_issues where accepted_reason is not null)"""


@dataclass(frozen=True)
class Demands:
    """What an unattended build asks of the data, beyond passing the gate."""

    strict: bool = False
    """Whether a warning that the baseline did not have stops the build."""
    expect: int | None = None
    """A season that every open source must have."""


@dataclass
class Verdict:
    """What the gate found, and whether the build may go on."""

    passed: bool
    rows_used: int
    counts_usable: int
    counts_in_census: int
    open_warnings: dict[str, int]
    """The number of warnings that the study has not accepted, by check."""
    depends_on_today: bool
    """Whether a record was set aside for lying in the future."""


def check_coverage(con: DuckDBPyConnection, study: Study, baseline: Baseline | None, demands: Demands) -> None:
    """Find lost, late and missing records, in place of those that an earlier command found in these tables."""
    BASELINE.write(con, [{column: getattr(baseline, column) for column in BASELINE.columns}] if baseline else [])
    con.execute("delete from quality.record_issues where check_name in ?", [list(OF_COVERAGE)])
    if has_errors(con):
        return  # A file that could not be read would pass for lost records.
    found = [*late_records(con, study, baseline)]
    if baseline and baseline.files_differ:
        found += lost_records(con, baseline)
    if demands.expect is not None:
        found += missing_season(con, study, demands.expect)
    add_findings(con, found)
    spent = _acceptances_of_baseline(con) if baseline else set()
    for accepted in study.accept:
        if accepted.check not in OF_COVERAGE:
            continue
        # A reason that was given for last year's loss must not cover next year's.
        is_spent = (accepted.check, accepted.reason) in spent and not accepted.years
        accept(con, accepted, ACCEPTED_IN_BASELINE if is_spent else "true")


def _acceptances_of_baseline(con: DuckDBPyConnection) -> set[tuple[str, str]]:
    """The check and reason of each acceptance in the baseline's study file."""
    settings = json.loads(scalar(con, "select arg_max(settings, run) from baseline.history.runs"))
    return {(accepted["check"], accepted["reason"]) for accepted in settings.get("accept", ())}


def judge(con: DuckDBPyConnection, has_baseline: bool, demands: Demands) -> Verdict:
    if demands.strict:
        _stop_new_warnings(con, has_baseline)
    tallies = rows(
        con,
        """select check_name, count(*) filter (accepted_reason is null) as open,
            count(*) filter (accepted_reason is null and severity = 'warning') as warnings
        from quality.record_issues group by all order by all""",
    )
    _record_checks(con, {row["check_name"]: row["open"] for row in tallies})
    return Verdict(
        not has_errors(con),
        rows_used=scalar(con, "select coalesce(sum(rows_used), 0) from quality.row_ledger"),
        counts_usable=scalar(con, "select coalesce(sum(counts_usable), 0) from quality.row_ledger"),
        counts_in_census=scalar(con, "select coalesce(sum(counts_in_census), 0) from quality.row_ledger"),
        open_warnings={row["check_name"]: row["warnings"] for row in tallies if row["warnings"]},
        depends_on_today=any(row["check_name"] == "future_date" for row in tallies),
    )


def _stop_new_warnings(con: DuckDBPyConnection, has_baseline: bool) -> None:
    """Make an error of each open warning beyond the number like it that the baseline had."""
    earlier = "baseline.quality.record_issues" if has_baseline else "quality.record_issues where false"
    con.execute(
        f"""update quality.record_issues
        set severity = 'error',
            message = message || ' This warning is new, so --strict stops the build. Mend or accept it.'
        where rowid in (
            select id from (
                select rowid as id, hash({SAME_WARNING}) as warning,
                    row_number() over (partition by warning order by rowid) as place
                from quality.record_issues where severity = 'warning' and accepted_reason is null
            )
            left join (select hash({SAME_WARNING}) as warning, count(*) as had from {earlier} group by all)
                using (warning)
            where place > coalesce(had, 0)
        )"""
    )


def _record_checks(con: DuckDBPyConnection, open_findings: dict[str, int]) -> None:
    con.execute("delete from quality.expectation_results where expectation = ?", [NO_FINDINGS])
    outcomes = (
        {"suite": "records", "expectation": NO_FINDINGS, "subject": name, "severity": check.severity}
        | {"outcome": "failed" if open_findings.get(name) else "passed", "observed": str(open_findings.get(name, 0))}
        for name, check in CHECKS.items()
        if check.severity != "note" and name != "expectation"
    )
    EXPECTATION_RESULTS.insert(con, outcomes)
