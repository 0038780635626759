"""The sources and populations that stop short of the others, or of the season that is expected."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median_low
from typing import Any

from duckdb import DuckDBPyConnection

from expectations.staged import NOW, THEN, Baseline, kinds_in, staged
from stifftail.core.sql import rows, scalar, union
from stifftail.study.schema import Study

LONGEST_DELAY = 5
"""Records that have been overdue for more seasons than this are taken to have ended."""
TIMELESS = ("covariates", "sites")
SIZES = ("counts", "totals", "indices")
DATES = {"counts": "date", "classified": "date", "removals": "coalesce(date, likely_date)"}
"""The kinds whose `year` is a season, with the SQL for their dates."""
Finding = dict[str, Any]


@dataclass
class Series:
    """The records of one source and population."""

    source_number: int
    kind: str
    population: str
    file: str = ""
    """The file of its latest season."""
    months: dict[int, tuple[int, int] | None] = field(default_factory=dict)
    """For each season in order, the first and last month with a record, from 0 at its start. None if undated."""

    @property
    def last(self) -> int:
        return max(self.months)

    @property
    def due(self) -> int:
        """The season in which the next records are due, which for a survey of every third year is three on."""
        return self.last + max(later - earlier for earlier, later in pairwise(list(self.months)[-4:]))


def late_records(con: DuckDBPyConnection, study: Study, baseline: Baseline | None) -> Iterator[Finding]:
    every = _series(con, study)
    latest = max((series.last for series in every), default=0)
    census = (study.season.census_months_in_order[-1] - study.season.start_month) % 12
    undated = dict.fromkeys(SIZES, (census, census))
    reached = max(((s.months[latest] or undated.get(s.kind, (0, 11)))[1] for s in every if s.last == latest), default=0)
    not_surveyed = _blank_totals(con, latest)
    were_level = _level_in_baseline(con) if baseline else set()

    def is_overdue(series: Series) -> bool:
        """Whether the others have passed the month in which its records usually start."""
        if series.due > series.last + 1 and series.source_number in not_surveyed:
            return False
        if series.due != latest:
            return latest - LONGEST_DELAY <= series.due < latest
        recent = (months or undated.get(series.kind) for months in list(series.months.values())[-3:])
        if starts := [months[0] for months in recent if months]:
            return median_low(starts) <= reached
        # A year's nests or bag may follow its census, so only their like can show that they are late.
        is_behind_its_kind = any(other.kind == series.kind and other.last == latest for other in every)
        return is_behind_its_kind or (series.kind, series.population) in were_level

    by_source: dict[int, list[Series]] = defaultdict(list)
    for series in every:
        by_source[series.source_number].append(series)
    for number, own in by_source.items():
        if study.sources[number - 1].closed or study.sources[number - 1].fallback:
            continue
        late = [
            series
            for series in own
            if len(series.months) > 1 and is_overdue(series) and not _is_continued(series, every)
        ]
        if len(late) == len(own) > 1:
            yield _finding(max(late, key=lambda series: series.last), latest) | {"population": None}
        else:
            yield from (_finding(series, latest) for series in late)


def _is_continued(series: Series, every: list[Series]) -> bool:
    """Whether another source took over from this one. One that ran beside it for its last two seasons did not."""
    ending = list(series.months)[-2:]
    return any(
        (other.kind, other.population) == (series.kind, series.population)
        and other.last > series.last
        and not all(year in other.months for year in ending)
        for other in every
    )


def _finding(series: Series, latest: int) -> Finding:
    return {
        "check_name": "late_records",
        "source_file": series.file,
        "population": series.population,
        "year": latest,
        "value": series.kind,
        "detail": f"Its records stop in season {series.last}, but others reach {latest}.",
    }


def _blank_totals(con: DuckDBPyConnection, year: int) -> list[int]:
    """The sources of totals that list the year with no total. For an occasional survey, that says there was none."""
    query = """select list(source_number) from staging.stg_totals inner join raw.sources using (source_id)
        where year = ? and set_aside = 'nothing recorded'"""
    return scalar(con, query, [year]) or []


def _level_in_baseline(con: DuckDBPyConnection) -> set[tuple[str, str]]:
    """The kinds and populations that reached the baseline's last season."""
    seasons = f"from {THEN}.history.seasons where run = (select max(run) from {THEN}.history.runs) and kind not in ?"
    query = f"select kind, population {seasons} qualify year = max(year) over ()"
    return set(con.execute(query, [list(TIMELESS)]).fetchall())


def missing_season(con: DuckDBPyConnection, study: Study, year: int) -> Iterator[Finding]:
    """Name each open source that lacks the season. One whose records have no years, such as sites, needs none."""
    for row in rows(
        con,
        """select source_number, arg_max(source_file, coalesce(year, 0)) as source_file, max(year) as last
        from raw.sources left join quality.source_seasons using (source_id, kind)
        group by all having not coalesce(bool_or(year = ?), false) and (count(year) > 0 or count(records) = 0)
        order by all""",
        [year],
    ):
        if not study.sources[row["source_number"] - 1].closed:
            detail = f"It has no records of season {year}." + (f" Its last is {row['last']}." if row["last"] else "")
            yield {"check_name": "season_missing", "source_file": row["source_file"], "year": year, "detail": detail}


def _series(con: DuckDBPyConnection, study: Study) -> list[Series]:
    queries = [
        f"""select source_number, '{kind}' as kind, population, year, max(source_file) as file,
            min({month}) as first_month, max({month}) as last_month
        from ({staged(con, NOW, kind)}) where year is not null group by all"""
        for kind in kinds_in(con, NOW)
        if kind not in TIMELESS
        for month in [f"(month({DATES.get(kind, 'null::date')}) + 12 - {study.season.start_month}) % 12"]
    ]
    found: dict[tuple[int, str, str], Series] = {}
    for row in rows(con, f"from ({union(queries)}) order by all") if queries else ():
        key = row["source_number"], row["kind"], row["population"]
        series = found.setdefault(key, Series(*key))
        series.file = row["file"]
        series.months[row["year"]] = None if row["first_month"] is None else (row["first_month"], row["last_month"])
    return list(found.values())
