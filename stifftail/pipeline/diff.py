"""`stifftail diff`: compare two builds or releases."""

from dataclasses import asdict
from typing import Any

from duckdb import DuckDBPyConnection

from reports.changes import compare
from stifftail.core.paths import Paths
from stifftail.core.sql import rows, scalar
from stifftail.errors import StudyError
from stifftail.pipeline.queries import reading
from stifftail.pipeline.summary import Progress
from warehouse.publishing import releases
from warehouse.publishing.output import Output


def changes(paths: Paths, earlier: str | None, later: str | None, explain: bool, progress: Progress) -> dict[str, Any]:
    """What changed, as `diff --json` prints it. Each end is a release's name or a build's number."""
    if explain and earlier is None and (earlier := releases.latest(paths.out)) is None:
        raise StudyError("--explain starts from a release, and there is none. Make one with `stifftail release`.")
    with reading(paths, built=True) as con:
        (old_name, old_run), (new_name, new_run) = (_find(con, paths, end) for end in (earlier, later))
        last = scalar(con, "select max(run) from history.runs")
        is_last = new_run in (None, last)
        revised = _stored_revisions(con, last - 1 if old_run is None else old_run) if is_last else None
    has_both_ends, steps = old_name and (new_name or is_last), {}
    if explain and not has_both_ends:
        raise StudyError("--explain goes from a release to the last build or to another release. Give their names.")
    if has_both_ends and (explain or revised is None):
        from stifftail.pipeline import bridge

        with (output := Output(paths.out)).lock():
            ends = bridge.End.of(output, old_name), bridge.End.of(output, new_name)
            revised = bridge.revised_rows(output, *ends) if revised is None else revised
            steps = {"steps": bridge.explain(paths, *ends, progress)} if explain else {}
    with reading(paths) as con:
        found = asdict(compare(con, old_run, new_run, revised=revised))
    found["earlier"]["release"], found["later"]["release"] = old_name, new_name
    return found | {"revised_rows": revised or []} | steps


def _find(con: DuckDBPyConnection, paths: Paths, end: str | None) -> tuple[str | None, int | None]:
    """The release and the build that an end names. A release called 2025 comes before build 2025."""
    if end is None:
        return None, None
    if end not in releases.names(paths.out) and end.removeprefix("-").isdecimal():
        return None, int(end)
    release = releases.verified(paths.out, end)
    if not rows(con, "from history.runs where run = ? and built_at = ?::timestamp", [release.run, release.built_at]):
        raise StudyError(
            f"Release {end} is of another history than the warehouse in {paths.out}. To go on from it, copy its "
            "warehouse.duckdb to a new output folder, with the folder of releases, and build there."
        )
    return end, release.run


def _stored_revisions(con: DuckDBPyConnection, run: int) -> list[dict[str, Any]] | None:
    """The revised rows that the last build listed, if its baseline was this run."""
    if not rows(con, "from duckdb_tables() where schema_name = 'quality' and table_name = 'revised_rows'"):
        return None
    return rows(con, "from quality.revised_rows") if rows(con, "from quality.baseline where run = ?", [run]) else None
