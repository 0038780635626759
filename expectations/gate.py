"""The gate stage: run the suites, record what they find, and say whether the build may go on."""

import logging
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb

from expectations.issues import add_issue, write_issues
from expectations.suites import TALLIES, mart_suite, record_suite
from expectations.tables import EXPECTATION_RESULTS, RECORD_ISSUES
from expectations.values import typed_arguments
from stifftail.core.checks import CHECKS
from stifftail.core.sql import name, scalar
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Expectation, Study

os.environ["GX_ANALYTICS_ENABLED"] = "false"
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.expectations import registry
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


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


def run_gate(con: duckdb.DuckDBPyConnection, study: Study) -> Verdict:
    """Run the gate. Everything that it finds is written to `quality`, whether or not the data pass."""
    write_issues(con, study)
    outcomes = _run_suites(con, study)
    EXPECTATION_RESULTS.write(con, outcomes)
    failures = [outcome for outcome in outcomes if outcome["outcome"] != "passed"]
    for failure in failures:
        if failure["suite"] != "records" or failure["outcome"] == "crashed":
            detail = "{suite}: {expectation} on {subject} {outcome}: {observed}.".format(**failure)
            add_issue(con, "expectation", detail, failure["severity"])
    return _verdict(con, passed=all(failure["severity"] != "error" for failure in failures))


@cache
def outcomes_of_clean_records() -> list[dict[str, Any]]:
    """The record suite's results where no check finds anything. They need no data, so they can be made early."""
    with duckdb.connect() as con:
        RECORD_ISSUES.create(con)
        return run_expectations(con, record_suite())


def _run_suites(con: duckdb.DuckDBPyConnection, study: Study) -> list[dict[str, Any]]:
    """Run every suite. Of the record suite, only the checks that found something need to be run on the data."""
    found = {check for (check,) in con.execute("select distinct check_name from quality.record_issues").fetchall()}
    tripped = [expectation for expectation in record_suite() if expectation.arguments["column"] in found]
    outcomes = run_expectations(con, [*tripped, *mart_suite(), *study.expectations])
    of_tripped, others = outcomes[: len(tripped)], outcomes[len(tripped) :]
    by_check = {outcome["subject"]: outcome for outcome in (*outcomes_of_clean_records(), *of_tripped)}
    return [*by_check.values(), *others]


def _verdict(con: duckdb.DuckDBPyConnection, passed: bool) -> Verdict:
    tallies = con.execute(
        """select check_name, count(*) filter (accepted_reason is null and severity = 'warning')
        from quality.record_issues group by all order by all"""
    ).fetchall()
    return Verdict(
        passed,
        rows_used=scalar(con, "select coalesce(sum(rows_used), 0) from quality.row_ledger"),
        counts_usable=scalar(con, "select coalesce(sum(counts_usable), 0) from quality.row_ledger"),
        counts_in_census=scalar(con, "select coalesce(sum(counts_in_census), 0) from quality.row_ledger"),
        open_warnings={check: count for check, count in tallies if count},
        depends_on_today="future_date" in dict(tallies),
    )


def run_expectations(con: duckdb.DuckDBPyConnection, expectations: list[Expectation]) -> list[dict[str, Any]]:
    """Run expectations, and give a row of `EXPECTATION_RESULTS` for each."""
    by_table = defaultdict(list)
    for expectation in expectations:
        by_table[expectation.table].append(expectation)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    source = context.data_sources.add_pandas("warehouse")
    outcomes: list[dict[str, Any]] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for table, suite in by_table.items():
            definition = source.add_dataframe_asset(table).add_batch_definition_whole_dataframe(table)
            frame, sql_types = _frame(con, table)
            outcomes += _validate(definition.get_batch({"dataframe": frame}), table, suite, sql_types)
    return outcomes


def _frame(con: duckdb.DuckDBPyConnection, table: str) -> tuple[Any, dict[str, str]]:
    """A table as a pandas frame, with its columns' SQL types. Great Expectations reads neither DuckDB nor polars."""
    if table == TALLIES:
        tallies = ", ".join(f"count(*) filter (check_name = '{check}') as {check}" for check in CHECKS)
        return con.execute(f"select {tallies} from quality.record_issues where accepted_reason is null").df(), {}
    try:
        sql_types = {column[0]: column[1] for column in con.execute(f"describe from {table}").fetchall()}
    except (duckdb.CatalogException, duckdb.ParserException):
        names = con.execute("select table_schema || '.' || table_name from information_schema.tables").fetchall()
        raise StudyError(f"expectations: there is no table {table}. {suggest(table, [n for (n,) in names])}") from None
    # Instants are compared in UTC, and not in the computer's zone.
    columns = ", ".join(
        f"timezone('UTC', {name(column)}) as {name(column)}" if kind == "TIMESTAMP WITH TIME ZONE" else name(column)
        for column, kind in sql_types.items()
    )
    return con.execute(f"select {columns} from {table}").df(), sql_types


def _validate(
    batch: Any, table: str, expectations: list[Expectation], sql_types: dict[str, str]
) -> Iterator[dict[str, Any]]:
    suite = gx.ExpectationSuite(table, expectations=[_build(e, at, sql_types) for at, e in enumerate(expectations)])
    results = batch.validate(suite).results
    for result in sorted(results, key=lambda result: result.expectation_config.meta["at"]):
        expected = expectations[result.expectation_config.meta["at"]]
        # A check that crashed comes back as one that failed. It says nothing about the data, so it stops the build.
        info = result.exception_info or {}
        crashes = [i["exception_message"] for i in (info, *info.values()) if _is_crash(i)]
        found = result.result or {}
        observed = found.get("observed_value")
        if "unexpected_count" in found:
            examples = ", ".join(map(str, found.get("partial_unexpected_list", [])[:5]))
            observed = f"{found['unexpected_count']} unexpected" + (examples and f", such as {examples}")
        yield {
            "suite": "records" if table == TALLIES else table,
            "expectation": expected.expect,
            "subject": ", ".join(str(v) for k, v in expected.arguments.items() if k.startswith("column"))
            or "the table",
            "severity": "error" if crashes else expected.severity,
            "outcome": "crashed" if crashes else "passed" if result.success else "failed",
            "observed": str(crashes[0] if crashes else observed),
        }


def _is_crash(info: Any) -> bool:
    return hasattr(info, "get") and bool(info.get("raised_exception"))


def _build(expectation: Expectation, at: int, sql_types: dict[str, str]) -> Any:
    known = registry.list_registered_expectation_implementations()
    if expectation.expect not in known:
        raise StudyError(f'expectations: "{expectation.expect}" is not known. {suggest(expectation.expect, known)}')
    arguments = typed_arguments(expectation, sql_types)
    try:
        return registry.get_expectation_impl(expectation.expect)(**arguments, meta={"at": at})
    except (ValueError, TypeError) as error:
        raise StudyError(f"expectations: {expectation.expect} has wrong `arguments`: {error}") from None
