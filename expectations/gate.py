"""The gate: dbt's findings stop a build directly, and Great Expectations then checks the marts and the results."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from expectations.issues import add_findings, has_errors, write_issues
from expectations.suites import ESTIMATES, MART_SUITES, Suite, results_suite
from expectations.tables import EXPECTATION_RESULTS
from expectations.validation import Outcome, outcome_of, run_expectations
from stifftail.core.sql import scalar, union
from stifftail.study.schema import Expectation, Study

PLACE = ("source_file", "source_sheet", "source_row")


def check_tables(con: DuckDBPyConnection, study: Study, own: list[Expectation]) -> None:
    """Write what dbt and the suites find to `quality`. `own` are the study's expectations."""
    write_issues(con, study)
    EXPECTATION_RESULTS.create(con)
    # The marts promise nothing while a record is at fault, and that record's own finding says more.
    outcomes = [] if has_errors(con) else _check_marts(con)
    _record(con, outcomes + _run(con, [each for each in own if not each.is_of_results]))


def check_results(con: DuckDBPyConnection, own: list[Expectation]) -> None:
    """Check the results of the fits, and add what is found to `quality`."""
    _record(con, _run(con, [*results_suite(), *(each for each in own if each.is_of_results)]))


def write_data_docs(con: DuckDBPyConnection, own: list[Expectation], folder: Path) -> None:
    """Run every suite on a published warehouse, and write the outcome as Great Expectations' own site."""
    sizes = _sizes(con)
    filled = [suite for suite in MART_SUITES if sizes.get(suite.table)]
    whole = {each.table for each in own}
    queries = {suite.table: suite.rows_to_check(sizes[suite.table]) for suite in filled if suite.table not in whole}
    built_in = [each for suite in filled for each in suite.expectations()]
    run_expectations(con, [*built_in, *results_suite(), *own], queries, folder)


def _run(con: DuckDBPyConnection, expectations: list[Expectation]) -> list[Outcome]:
    return run_expectations(con, expectations) if expectations else []


def _check_marts(con: DuckDBPyConnection) -> list[Outcome]:
    sizes = _sizes(con)
    queries = {suite.table: suite.rows_to_check(size) for suite in MART_SUITES if (size := sizes[suite.table])}
    every = [each for suite in MART_SUITES for each in suite.expectations()]
    outcomes = run_expectations(con, [each for each in every if each.table in queries], queries)
    return outcomes + [outcome_of(each, "no rows") for each in every if each.table not in queries]


def _sizes(con: DuckDBPyConnection) -> dict[str, int]:
    """The number of rows in each mart that has a suite. A warehouse of an earlier release lacks some."""
    present = scalar(con, "select list(table_schema || '.' || table_name) from information_schema.tables")
    counts = [f"select '{suite.table}', count(*) from {suite.table}" for suite in MART_SUITES if suite.table in present]
    return dict(con.execute(union(counts)).fetchall())


def _record(con: DuckDBPyConnection, outcomes: list[Outcome]) -> None:
    EXPECTATION_RESULTS.insert(con, ({key: each[key] for key in EXPECTATION_RESULTS.columns} for each in outcomes))
    add_findings(con, (found for each in outcomes if each["outcome"] != "passed" for found in _findings(con, each)))


def _findings(con: DuckDBPyConnection, failure: Outcome) -> Iterator[dict[str, Any]]:
    """One finding for each failing row whose file is known, or else one for the whole table."""
    about = {"check_name": "expectation", "severity": failure["severity"]}
    summary = "{suite}: {expectation} on {subject} {outcome}: {observed}.".format(**failure)
    placed = [(row, place) for row in failure["rows"] if (place := _place(con, row))]
    for row, place in placed:
        value, year = row.get(failure["subject"]), row.get("year")
        yield (
            about
            | place
            | {
                "detail": summary,
                "value": None if value is None else str(value).removesuffix(".0"),
                "population": row.get("population") and str(row["population"]),
                "year": int(year) if isinstance(year, int | float) else None,
            }
        )
    if not placed:
        yield about | {"detail": " ".join([summary, *_first_key(failure)])}


def _place(con: DuckDBPyConnection, row: dict[str, Any]) -> dict[str, Any] | None:
    if not isinstance(number := row.get("source_row"), int | float):
        return None
    file, sheet = row.get("source_file"), row.get("source_sheet")
    if file is None and "source_id" in row:
        query = "select (source_file, source_sheet) from raw.sources where source_id = ?"
        file, sheet = scalar(con, query, [row["source_id"]]) or (None, None)
    return dict(zip(PLACE, (file, sheet, int(number)), strict=True)) if file else None


def _first_key(failure: Outcome) -> list[str]:
    """A sentence that names the first failing row of a table that has no file and row, if there is one."""
    suites: dict[str, Suite] = {suite.table: suite for suite in (*MART_SUITES, ESTIMATES)}
    key = suites[failure["suite"]].key if failure["suite"] in suites else ""
    first = failure["rows"][0] if failure["rows"] else {}
    cells = [
        f"{column} {first[column]}" for column in (key or "population year").split() if first.get(column) is not None
    ]
    return [f"The first such row has {', '.join(cells)}."] if cells else []
