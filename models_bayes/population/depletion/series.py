"""One population's searches, in order, as a series for each site."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from models_bayes.fitting.results import Note
from models_bayes.population.process.calendar import YEAR_DAYS
from models_bayes.population.process.efforts import methods_of, unproven_methods, usable_effort
from models_bayes.population.process.removal_hazard import Method
from stifftail.core.messages import Message
from stifftail.study.background import Background, Removals
from stifftail.study.population import Depletion

MOST_OCCASIONS = 15
"""The most occasions in one period of an open population. Any more are joined in runs."""
WEIGHT_UNITS = 5000
"""A catch by weight is treated as this many parts in all, which makes demographic stochasticity negligible."""
NUMBER = re.compile(r"\d+(?:\.\d+)?")
"""Matches a number in a label, such as the 2 of `Trip 2`."""


@dataclass(frozen=True)
class Period:
    """A stretch of searches during which no animal is born, dies naturally, arrives or leaves."""

    label: str
    time: float
    """The time of the period in years, or its rank where the records have no dates or years."""
    seasons: int | None
    """The number of breeding seasons that have begun by then. None where the records have no dates."""
    year: int | None


@dataclass(frozen=True)
class Series:
    """The searches of one site. Each array has a value for each occasion."""

    site: str | None
    period: np.ndarray
    """The index of the occasion's period among the population's periods."""
    number: np.ndarray
    """The number of the occasion within its period, from 1."""
    method: np.ndarray
    effort: np.ndarray
    """The effort of the occasion, which is 0 where it is not known."""
    catch: np.ndarray

    @property
    def periods(self) -> np.ndarray:
        return np.unique(self.period)

    @property
    def usual_method(self) -> int:
        return int(np.bincount(self.method, (self.catch + 1e-9) * (self.effort > 0)).argmax())

    def caught_in(self, period: int) -> float:
        return float(self.catch[self.period == period].sum())

    def up_to(self, period: int) -> "Series":
        kept = self.period <= period
        return Series(self.site, *(a[kept] for a in (self.period, self.number, self.method, self.effort, self.catch)))


@dataclass(frozen=True)
class Campaign:
    """All the searches of one population, arranged by site and period."""

    periods: list[Period]
    methods: list[Method]
    sites: list[Series]
    per_unit: float
    """The number of parts that one unit of the catch is treated as. It is 1 for a catch of animals."""
    is_by_weight: bool
    notes: list[Note]
    """What had to be assumed in order to arrange the searches."""

    @property
    def is_closed(self) -> bool:
        return all(len(series.periods) == 1 for series in self.sites)


def read_campaign(searches: pl.DataFrame, settings: Depletion, background: Background, population: str) -> Campaign:
    """Arrange one population's rows of marts.searches."""
    notes: list[Note] = []
    rows = searches.filter(pl.col("occasion").is_between(*_ends(settings)).fill_null(True))
    if rows["effort"].null_count() == len(rows):
        rows = rows.with_columns(
            effort=pl.when(pl.col("occasion").is_not_null()).then(1.0), effort_unit=pl.lit("occasions")
        )
        notes.append(Note(Message("equal_effort")))
    for message in (*unproven_methods(rows), *_gaps(rows, background.removals_of(population))):
        notes.append(Note(message, is_caveat=True))
    rows = usable_effort(rows, background.removals_of(population).effort_years)
    if unknown := rows.filter(pl.col("effort").is_null())["removed"].sum():
        notes.append(Note(Message("removals_without_effort", animals=unknown)))
    is_separate = settings.sites == "separate" or (settings.sites is None and rows["occasion"].null_count() < len(rows))
    if not is_separate and rows["site"].n_unique() > 1:
        if settings.sites is None:
            notes.append(Note(Message("sites_pooled"), is_caveat=True))
        rows = rows.with_columns(site=None)
    rows, periods = _in_periods(rows, settings.closed_days, background.season.breeding_month, notes)
    caught = rows.filter(pl.col("removed") > 0)["removed"].to_numpy()
    is_by_weight = settings.catch == "weight"
    if settings.catch is None and np.sum(np.abs(caught - caught.round()) > 1e-6) > len(caught) / 2:
        is_by_weight = True
        notes.append(Note(Message("catch_by_weight")))
    per_unit = WEIGHT_UNITS / caught.sum() if is_by_weight and len(caught) else 1.0
    methods = methods_of(rows)
    by_site = sorted(rows.partition_by("site"), key=lambda mine: _natural(mine["site"][0] or ""))
    is_open = any(mine["place"].n_unique() > 1 for mine in by_site)
    sites = [_series(mine, methods, per_unit, is_open) for mine in by_site]
    return Campaign(periods, methods, sites, per_unit, is_by_weight, notes)


def _gaps(rows: pl.DataFrame, removals: Removals) -> Iterator[Message]:
    """Caveats on missing occasions and years, since animals removed off the record would pass for a steeper fall."""
    occasion = pl.col("occasion")
    skips = (
        rows.drop_nulls("occasion")
        .group_by("site", "period", "year")
        .agg(occasion.max() - occasion.min() + 1 > occasion.n_unique())
    )
    if skips["occasion"].any():
        yield Message("skipped_occasions")
    recorded = set(rows["year"].drop_nulls())
    if missing := removals.unknown_years(list(range(min(recorded, default=0), max(recorded, default=0))), recorded):
        yield Message("years_without_catches", years=missing)


def _ends(settings: Depletion) -> tuple[int, int]:
    return settings.occasions.first or 0, settings.occasions.last or 10**10


def _natural(label: str) -> tuple[list[float], str]:
    """A key that sorts labels by the numbers in them, so that `Trip 2` comes before `Trip 10`."""
    return [float(number) for number in NUMBER.findall(label)], label


def _in_periods(
    rows: pl.DataFrame, closed_days: int, breeding_month: int, notes: list[Note]
) -> tuple[pl.DataFrame, list[Period]]:
    """Find the periods, and give each row the index of its own in a column `place`."""
    is_dated, has_years = (not rows[column].null_count() for column in ("date", "year"))
    if not rows["period"].null_count():
        # A name such as `spring` may come round every year.
        days = (pl.col("date").max() - pl.col("date").min()).dt.total_days().over("period")
        recurs = days > YEAR_DAYS if is_dated else pl.col("year").n_unique().over("period") > 1
        label = pl.when(recurs.any()).then(pl.format("{} {}", "period", "year")).otherwise("period")
    elif is_dated:
        label = pl.col("date").replace_strict(_runs(rows["date"].unique().sort().to_list(), closed_days), default=None)
    else:
        label = pl.col("year").cast(pl.String) if has_years else pl.lit("all")
    rows = rows.with_columns(label=label.cast(pl.String))
    if is_dated and not rows["occasion"].null_count():
        # Where a site's occasions are numbered afresh, its animals had time to come and go.
        visit = (pl.col("occasion").diff() < 0).fill_null(False).cum_sum().over("site", "label") + 1
        label = pl.when(visit > 1).then(pl.format("{}, visit {}", "label", visit)).otherwise("label")
        rows = rows.sort("date", "occasion").with_columns(label=label)
    found = rows.group_by("label").agg(pl.col("date").median().cast(pl.Date), pl.min("year")).rows()
    found.sort(key=lambda row: (row[1] if is_dated else row[2] if has_years else 0, _natural(row[0])))
    is_yearly = has_years and len({year for *_, year in found}) == len(found)
    periods = []
    for place, (name, date, year) in enumerate(found):
        if is_dated:
            seasons = date.year + (date.month >= breeding_month)
            periods.append(Period(name, date.toordinal() / YEAR_DAYS, seasons, year))
        else:
            periods.append(Period(name, year if is_yearly else place, None, year if is_yearly else None))
    if len(found) > 1 and not (is_dated or is_yearly):
        notes.append(Note(Message("undated_periods"), is_caveat=True))
    places = {period.label: place for place, period in enumerate(periods)}
    return rows.with_columns(place=pl.col("label").replace_strict(places, return_dtype=pl.Int64)), periods


def _runs(dates: list[dt.date], closed_days: int) -> dict[dt.date, str]:
    """Group sorted dates into periods of at most `closed_days`, and give each date its period's first day."""
    names, first = {}, dates[0] if dates else None
    for date in dates:
        first = date if first is None or (date - first).days > closed_days else first
        names[date] = first.isoformat()
    return names


def _series(rows: pl.DataFrame, methods: list[Method], per_unit: float, is_open: bool) -> Series:
    when = "occasion" if not rows["occasion"].null_count() else "date"
    rank = pl.col(when).rank("dense").over("place").fill_null(1).cast(pl.Int64)
    if is_open:
        rank = (rank - 1) // ((rank.max().over("place") - 1) // MOST_OCCASIONS + 1) + 1
    rows = (
        rows.with_columns(number=rank, is_known=pl.col("effort").is_not_null())
        .group_by("place", "number", "is_known", "method", "effort_unit")
        .agg(pl.col("effort", "removed").sort().sum(), pl.first("site"))
        .sort("place", "number", "is_known", "method", "effort_unit")
    )
    named = rows["is_known", "method", "effort_unit"].rows()
    return Series(
        rows["site"][0],
        rows["place"].to_numpy(),
        rows["number"].to_numpy(),
        np.array([methods.index(Method(*method)) if is_known else 0 for is_known, *method in named]),
        rows["effort"].to_numpy(),
        rows["removed"].to_numpy() * per_unit,
    )


@dataclass
class Sizes:
    """The posterior of one site. Each array is by draw, and then by period or method."""

    series: Series
    before: np.ndarray
    after: np.ndarray
    catchability: np.ndarray
    """Each method's catchability at the size before the first removal."""
    exponent: np.ndarray
    behavioural_response: np.ndarray
    noise: np.ndarray
    """The coefficient of variation of an occasion's hazard."""
    is_bounded: bool
    """Whether the catches fall enough to put an upper limit on size."""

    def hazards(self) -> np.ndarray:
        """The hazard of each occasion, as it would be at the size before the first removal."""
        series = self.series
        return self.catchability[:, series.method] * series.effort * series.number ** self.behavioural_response[:, None]

    def present(self) -> np.ndarray:
        """The number of animals at the start of each occasion."""
        series = self.series
        at, running = np.searchsorted(series.periods, series.period), np.cumsum(series.catch) - series.catch
        return np.maximum(self.before[:, at] - running + running[np.searchsorted(series.period, series.period)], 0)

    def expected(self) -> np.ndarray:
        """The expected catch of each occasion."""
        present = self.present()
        return -present * np.expm1(
            -self.hazards() * ((present + 1) / (self.before[:, :1] + 1)) ** self.exponent[:, None]
        )
