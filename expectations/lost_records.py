"""The seasons, sites and columns that the baseline had and the files no longer hold."""

from collections.abc import Iterator
from typing import Any

from duckdb import DuckDBPyConnection

from expectations.staged import NOW, THEN, Baseline, kinds_in, staged
from stifftail.core.sql import rows

LOST_SHARE = 0.1
"""A season that has lost more than this share of its records is named. Fewer may be duplicates that were deleted."""
PLACING_FIELDS = ("population", "date", "year", "month", "day")
"""Columns that can take each other's place. Without any of them, seasons are lost."""
Finding = dict[str, Any]


def lost_records(con: DuckDBPyConnection, baseline: Baseline) -> list[Finding]:
    found = [*_columns(con, baseline)]
    for kind in kinds_in(con, THEN):
        _tally(con, kind)
        records = "classified animals" if kind == "classified" else kind.replace("_", " ")
        found += [*_sites(con, records, baseline), *_seasons(con, records, baseline)]
    con.execute("drop table if exists temp.tallies")
    return [finding | {"check_name": "records_lost"} for finding in found]


def _tally(con: DuckDBPyConnection, kind: str) -> None:
    """Count the records of each population, site and season, then and now. Sites match whatever their spelling."""
    columns = "population, site, year, source_file, source_row"
    con.execute(
        f"""create or replace temp table tallies as
        with both_builds as (
            select true as is_old, {columns} from ({staged(con, THEN, kind)})
            where coalesce(year <= (select through_year from raw.settings), true)
            union all select false, {columns} from ({staged(con, NOW, kind)})
        ),
        counted as (
            select population, site, year, min(source_file) filter (is_old) as source_file,
                count(*) filter (is_old) as had, count(*) filter (not is_old) as has
            from both_builds group by all
        )
        select *, sum(has) over (partition by population) > 0
            and sum(has) over (partition by population, lower(replace(site, ' ', ''))) = 0
            and site is not null as is_site_lost
        from counted"""
    )


def _sites(con: DuckDBPyConnection, kind: str, baseline: Baseline) -> Iterator[Finding]:
    """Name each site that is gone. A new name that has all its seasons suggests that it was only renamed."""
    for row in rows(
        con,
        """with lost as (
            select population, site, min(source_file) as source_file, sum(had) as had, list(year) as years
            from temp.tallies where is_site_lost group by all
        ),
        gained as (select population, site, list(year) as years from temp.tallies group by all having sum(had) = 0)
        select lost.population, lost.site as value, source_file, had, min(gained.site) as new_name
        from lost left join gained on lost.population = gained.population and list_has_all(gained.years, lost.years)
        group by all order by had desc, lost.population, value""",
    ):
        had, new_name = row.pop("had"), row.pop("new_name")
        hint = f' It may have been renamed "{new_name}".' if new_name else ""
        yield row | {"detail": f'Site "{row["value"]}" has no {kind}, but {baseline.label} had {had:,}.{hint}'}


def _seasons(con: DuckDBPyConnection, kind: str, baseline: Baseline) -> Iterator[Finding]:
    """Name each season that is gone, or that has lost records beyond those of the sites that are gone."""
    for row in rows(
        con,
        f"""select population, year, min(source_file) as source_file, sum(had) as had, sum(has) as has
        from temp.tallies group by all
        having sum(tallies.has) = 0 or sum(tallies.has) < {1 - LOST_SHARE} * sum(tallies.had) filter (not is_site_lost)
        order by population, year desc""",
    ):
        had, has = row.pop("had"), row.pop("has")
        held = f"{has:,} of its {kind}" if has else f"no {kind}"
        subject = "The study" if row["year"] is None else f"Season {row['year']}"
        yield row | {"detail": f"{subject} has {held}, but {baseline.label} had {had:,}."}


def _columns(con: DuckDBPyConnection, baseline: Baseline) -> Iterator[Finding]:
    """Name each column that is gone or blank in the same sheet, or else the same file, or else all of its kind."""
    now = _filled_fields(con, NOW)
    for old in _filled_fields(con, THEN):
        if old["source_column"] is None or old["field"] in PLACING_FIELDS:
            continue
        for shared in (("kind", "source_file", "source_sheet"), ("kind", "source_file"), ("kind",)):
            if fields := {new["field"] for new in now if all(new[column] == old[column] for column in shared)}:
                break
        if fields and old["field"] not in fields:
            detail = f'Column "{old["source_column"]}" is missing or blank, but {baseline.label} had values in it.'
            yield {column: old[column] for column in ("source_file", "source_sheet", "source_column")} | {
                "detail": detail
            }


def _filled_fields(con: DuckDBPyConnection, database: str) -> list[dict[str, Any]]:
    return rows(
        con,
        f"""select distinct kind, source_file, source_sheet, field, source_column
        from {database}.raw.sources inner join {database}.raw.source_fields using (source_id)
        semi join (from {database}.staging.stg_values where not is_blank) using (source_id, field) order by all""",
    )
