"""Run expectations on the warehouse's tables with Great Expectations."""

import logging
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import duckdb

from expectations.values import typed_arguments
from stifftail.core.checks import CHECKS
from stifftail.core.sql import name
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Expectation

os.environ["GX_ANALYTICS_ENABLED"] = "false"
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.expectations import registry
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)

Outcome = dict[str, Any]
"""A row of quality.expectation_results. Under `rows` it also has the first failing rows of the table."""
TALLIES = "quality.open_issue_tallies"
"""A name under which a study's expectations can read the number of open findings of each check."""
MOST_ROWS_NAMED = 200
RESULT_FORMAT = {"result_format": "SUMMARY", "partial_unexpected_count": MOST_ROWS_NAMED}


def run_expectations(
    con: duckdb.DuckDBPyConnection,
    expectations: list[Expectation],
    queries: Mapping[str, str] | None = None,
    site: Path | None = None,
) -> list[Outcome]:
    """Run expectations. `queries` may choose the rows of a table, and Data Docs are written to any `site`."""
    by_table = defaultdict(list)
    for expectation in expectations:
        by_table[expectation.table].append(expectation)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    source = context.data_sources.add_pandas("warehouse")
    outcomes: list[Outcome] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for table, listed in by_table.items():
            definition = source.add_dataframe_asset(table).add_batch_definition_whole_dataframe(table)
            frame, sql_types = _frame(con, table, (queries or {}).get(table))
            suite = gx.ExpectationSuite(table, expectations=[_build(e, at, sql_types) for at, e in enumerate(listed)])
            if site:
                stored = gx.ValidationDefinition(name=table, data=definition, suite=context.suites.add(suite))
                validated = context.validation_definitions.add(stored).run(batch_parameters={"dataframe": frame})
            else:
                validated = definition.get_batch({"dataframe": frame}).validate(suite, result_format=RESULT_FORMAT)
            outcomes += _outcomes(validated.results, listed, frame)
        if site:
            _write_site(context, site)
    return outcomes


def _write_site(context: Any, folder: Path) -> None:
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder)}
    index = {"class_name": "DefaultSiteIndexBuilder"}
    config = {"class_name": "SiteBuilder", "store_backend": backend, "site_index_builder": index}
    context.add_data_docs_site("stifftail", config | {"show_how_to_buttons": False})
    context.build_data_docs(site_names=["stifftail"])


def _frame(con: duckdb.DuckDBPyConnection, table: str, query: str | None) -> tuple[Any, dict[str, str]]:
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
    return con.execute(f"select {columns} from ({query or f'from {table}'})").df(), sql_types


def _outcomes(results: list[Any], expectations: list[Expectation], frame: Any) -> Iterator[Outcome]:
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
        failing = frame.loc[found.get("partial_unexpected_index_list") or []] if not result.success else frame[:0]
        yield outcome_of(expected, str(crashes[0] if crashes else observed)) | {
            "severity": "error" if crashes else expected.severity,
            "outcome": "crashed" if crashes else "passed" if result.success else "failed",
            "rows": failing.astype(object).where(failing.notna(), None).to_dict("records") if len(failing) else [],
        }


def outcome_of(expected: Expectation, observed: str) -> Outcome:
    """The outcome of an expectation that passed."""
    columns = (str(value) for key, value in expected.arguments.items() if key.startswith("column"))
    return {
        "suite": "records" if expected.table == TALLIES else expected.table,
        "expectation": expected.expect,
        "subject": ", ".join(columns) or "the table",
        "severity": expected.severity,
        "outcome": "passed",
        "observed": observed,
        "rows": [],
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
