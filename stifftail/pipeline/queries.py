"""Read a finished build."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import duckdb

from stifftail.core.paths import CHECKED, POSTERIORS, PROBLEMS_CSV, RELEASES, WAREHOUSE, Paths
from stifftail.core.system import result_of
from stifftail.errors import StudyError
from warehouse.database import open_published


@contextmanager
def reading(paths: Paths, checked: bool = False, built: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the published warehouse, or to the one that was last checked.

    `built` refuses a warehouse that has passed the gate but has no results.
    """
    warehouse = (paths.out / CHECKED if checked else paths.published) / WAREHOUSE
    if not warehouse.exists() and (stop := last_stop(paths)):
        raise StudyError(f"There are no tables to read. {stop}")
    with open_published(warehouse) as con:
        if built and not con.execute("from duckdb_schemas() where schema_name = 'results'").fetchall():
            raise StudyError(f"{paths.out} has been checked but not built. Run `stifftail build` first.")
        try:
            yield con
        except duckdb.Error as error:
            raise StudyError(f"The query failed. {error}") from None


def in_release(paths: Paths, name: str | None) -> Paths:
    """The paths that read a release, with its own study file, once it is found whole. With no name, `paths`."""
    if name is None:
        return paths
    from warehouse.publishing.releases import STUDY, verified

    verified(paths.out, name)
    return replace(paths, release=name, study=paths.out / RELEASES / name / STUDY)


def execute(con: duckdb.DuckDBPyConnection, sql: str) -> duckdb.DuckDBPyConnection:
    """Run a user's query in another thread, since on Ctrl-C DuckDB sometimes waits for it unless it is interrupted."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(con.execute, sql)
        try:
            return result_of(running)
        finally:
            if not running.done():
                con.interrupt()


def last_stop(paths: Paths) -> str | None:
    """What to say if the last check or build was stopped at the gate."""
    problems = paths.out / PROBLEMS_CSV
    return (
        f"The last run was stopped at the gate. Its problems are listed in {problems}." if problems.exists() else None
    )


def open_posterior(paths: Paths, file: str) -> object:
    from models_bayes.fitting.compat import open_posterior

    return open_posterior(paths.published / POSTERIORS / file)
