"""Find the build that a new one is compared with: the latest release, or else the last build."""

from collections.abc import Iterator
from contextlib import contextmanager

from duckdb import DuckDBPyConnection

from expectations.staged import THEN, Baseline, read_baseline
from stifftail.core.paths import RELEASES, WAREHOUSE
from stifftail.errors import StifftailError
from stifftail.study.schema import Study
from warehouse.publishing import releases
from warehouse.publishing.copies import attached_copy
from warehouse.publishing.output import Output
from warehouse.publishing.previous import has_history


def choose_release(output: Output, is_strict: bool, notices: list[str]) -> str | None:
    """The latest release, if there is one and it is whole."""
    if (name := releases.latest(output.folder)) is None:
        return None
    try:
        releases.verified(output.folder, name)
    except StifftailError as error:
        if is_strict:
            raise
        notices.append(f"{error} The last build is the baseline meanwhile.")
        return None
    return name


@contextmanager
def attached_baseline(
    con: DuckDBPyConnection, output: Output, release: str | None, study: Study, hashes: dict[str, str]
) -> Iterator[Baseline | None]:
    if not (release or has_history(output)):
        yield None
        return
    path = output.folder / RELEASES / release / WAREHOUSE if release else output.warehouse
    hold_no_records = {study.corrections or "corrections.csv", *(each.suite or "" for each in study.expectations)}
    with attached_copy(con, path, output.scratch(), THEN):
        yield read_baseline(con, release, hashes, hold_no_records)
