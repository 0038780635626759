"""The fit stage: run each analysis, or reuse its stored fit, and write the `results` schema."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from copy import deepcopy
from functools import cache
from typing import Any, Protocol

import polars as pl
from duckdb import DuckDBPyConnection
from threadpoolctl import threadpool_limits

from models_bayes.fitting import parallel
from models_bayes.fitting.extension import Extension
from models_bayes.fitting.inputs import Inputs, PopulationFitError
from models_bayes.fitting.parallel import FitProgress
from models_bayes.fitting.results import Results, Rows
from models_bayes.fitting.tables import PARAMETER_TABLE, TABLES, VITAL_RATE_TABLE
from models_bayes.registry import run_analysis
from models_bayes.unfitted import unread_sources
from stifftail.core.messages import Message, is_failure
from stifftail.core.moves import STEPS
from stifftail.core.parameters import PARAMETERS, STANDARD_NAMES, VITAL_RATES
from stifftail.core.system import result_of
from stifftail.errors import StudyError
from stifftail.study.analyses import ANALYSES
from stifftail.study.base import Settings
from stifftail.study.schema import Study

FitKey = Callable[[str, Settings | None, list[str], dict[str, str]], str]
"""The key of a fit, from its analysis's name and settings, its marts' hashes, and the keys of the fits it draws on."""


class Store(Protocol):
    """Keeps each fit's rows and posteriors under its key, so that an unchanged fit is not run again."""

    def rows(self, key: str) -> Rows | None: ...
    def posteriors(self, key: str) -> dict[str | None, Any]: ...
    def save(self, key: str, analysis: str, rows: Rows, posteriors: dict[str | None, Any]) -> Rows: ...


def run_analyses(
    con: DuckDBPyConnection,
    study: Study,
    seed: int,
    store: Store,
    fit_key: FitKey,
    progress: Callable[[str, bool], None],
    fit_progress: FitProgress,
    with_text: Callable[[dict[str, Any]], dict[str, Any]],
    keep_going: bool,
    extensions: Mapping[str, Extension],
) -> dict[str, str]:
    """Fill the `results` schema, and give the key of each analysis's fit.

    `with_text` words the messages of a row just before it is written. Stored fits hold only their codes.
    """
    chosen = study.analyses.to_run()
    for table in TABLES.values():
        table.create(con)

    @cache
    def mart(name: str) -> tuple[pl.DataFrame, str]:
        frame = read_mart(con, name)
        return frame, hashlib.sha256(frame.write_csv().encode()).hexdigest()

    posteriors = cache(store.posteriors)
    keys: dict[str, str] = {}
    fitting: dict[str, Future[Rows]] = {}

    def why_unfitted(error: Exception, links: dict[str, str]) -> Message | None:
        """The failed fit behind an error: the analysis's own, or one that it draws on. None if there is neither."""
        if isinstance(error, PopulationFitError):
            return error.as_message()
        with parallel.off_turn():
            failed = [other for other in links if _has_failure(stored[other] or fitting[other].result())]
        return Message("needs_failed_fit", analyses=failed) if failed else None

    def fit(name: str, links: dict[str, str], tables: dict[str, pl.DataFrame]) -> Rows:
        @cache
        def earlier(other: str) -> dict[str | None, Any]:
            """Copies of another analysis's posteriors. This waits for that analysis only when they are asked for."""
            if other not in links:
                return {}
            if other in fitting:
                with parallel.off_turn():
                    fitting[other].result()
            return deepcopy(posteriors(links[other]))

        linked = {other: chosen[other] for other in links}
        inputs = Inputs(
            name, tables, study.sampler, seed, earlier, linked, study.background, fit_progress, keep_going, extensions
        )
        try:
            results = run_analysis(chosen[name], inputs)
        except (PopulationFitError, StudyError) as error:
            if not (keep_going and (reason := why_unfitted(error, links))):
                raise
            (results := Results(name)).unfitted(getattr(error, "population", None), reason)
        return store.save(keys[name], name, results.rows, results.posteriors)

    stored: dict[str, Rows | None] = {}
    # On vectors as short as ours, BLAS's threads only wait for each other.
    with threadpool_limits(1), parallel.side_by_side(len(chosen)) as start:
        for name in chosen:
            analysis = ANALYSES[name].analysis
            links = {other: keys[other] for other in analysis.draws_on if other in keys}
            keys[name] = fit_key(name, chosen[name], [mart(table)[1] for table in analysis.marts], links)
            stored[name] = store.rows(keys[name])
            if stored[name] is None or (_has_failure(stored[name]) and not keep_going):
                stored[name] = None
                fitting[name] = start(fit, name, links, {table: mart(table)[0] for table in analysis.marts})
        for name, rows in stored.items():
            progress(name, rows is not None)
            for table_name, records in (rows or result_of(fitting[name])).items():
                TABLES[table_name].insert(con, map(with_text, records))
    STEPS.create(con)
    TABLES["unfitted"].insert(con, map(with_text, unread_sources(study)))
    _write_wide_tables(con)
    return keys


def read_mart(con: DuckDBPyConnection, name: str) -> pl.DataFrame:
    return con.sql(f"select * from marts.{name} order by all").pl()


def _has_failure(rows: Rows | None) -> bool:
    return any(map(is_failure, (rows or {}).get("unfitted", ())))


def _write_wide_tables(con: DuckDBPyConnection) -> None:
    described = (
        {"parameter": name, "label": label, "description": meaning, "standard_name": STANDARD_NAMES.get(name, name)}
        for name, (label, meaning) in PARAMETERS.items()
    )
    PARAMETER_TABLE.write(con, described)
    VITAL_RATE_TABLE.create(con)
    columns = ", ".join(
        f"min({column}) filter (parameter = '{rate}')"
        for rate in VITAL_RATES
        for column in ("median", "ci_lower", "ci_upper")
    )
    con.execute(
        f"""insert into results.vital_rates
        select analysis, population, year, {columns}, string_agg(distinct flag, ', ' order by flag)
        from results.estimates where year is not null and parameter in ?
        group by analysis, population, year order by analysis, population, year""",
        [list(VITAL_RATES)],
    )
