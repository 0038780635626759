"""Put the removals on a timeline, and in the classes of the life cycle."""

from collections import defaultdict

import numpy as np
import polars as pl

from models_bayes.fitting.results import Note
from models_bayes.population.life_cycle import SEXES, LifeCycle
from models_bayes.population.process.calendar import years_between
from models_bayes.population.process.records import Records
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Removal, Sample, Timeline, mean_time
from stifftail.core.ages import ADULT, ANY_AGE, YOUNG, Ages
from stifftail.core.messages import Message

WINDOW = 1 / 3
"""Removals within this share of a year, and with no survey between them, act together at their mean time."""


def add_removals(timeline: Timeline, records: Records, structure: Structure) -> None:
    """Give each removal its time in the year and the classes that it may have come from."""
    cycle, years = structure.cycle, timeline.years.tolist()
    rows = records.removals.filter(pl.col("year").is_between(years[0], years[-1]))
    share_before = _share_before_breeding(timeline, rows)
    pooled: dict[tuple[int, bool, int], list[Removal]] = defaultdict(list)
    for year, date, timing, ages, sex, removed in rows["year", "date", "timing", "ages", "sex", "removed"].rows():
        t = year - years[0]
        breeding, length = timeline.breeding[t], timeline.lengths[t]
        of_the_model = {"female": 1, "male": 0}.get(sex, cycle.female_share) if structure.females_only else 1
        if timing == "unknown":
            parts = [(breeding / 2, False, share_before), ((breeding + length) / 2, True, 1 - share_before)]
        elif timing == "after_breeding":
            parts = [(np.clip(years_between(timeline.starts[t], date), breeding, length), True, 1.0)]
        else:
            parts = [(np.clip(years_between(timeline.starts[t], date), 0, breeding), False, 1.0)]
        for time, has_bred, share in parts:
            if (animals := removed * of_the_model * share) > 0:
                classes = cycle.classes(Ages.read(ages), SEXES.get(sex), has_bred)
                surveys = sum((sample.has_bred, sample.time) <= (has_bred, time) for sample in timeline.samples[t])
                pooled[t, has_bred, surveys].append(Removal(time, has_bred, classes, animals))
    for (t, *_), between_surveys in pooled.items():
        timeline.removals[t] += _in_windows(between_surveys)


def _in_windows(removals: list[Removal], per: float = 1) -> list[Removal]:
    """Join removals from one side of breeding into one for each window of time and set of classes."""
    first, windows = min(removal.time for removal in removals), defaultdict(list)
    for removal in removals:
        windows[(removal.time - first) // WINDOW].append(removal)
    return [
        Removal(
            mean_time(window), window[0].has_bred, classes, sum(r.animals for r in window if r.classes == classes) / per
        )
        for window in windows.values()
        for classes in dict.fromkeys(removal.classes for removal in window)
    ]


def _share_before_breeding(timeline: Timeline, rows: pl.DataFrame) -> float:
    """The share of the undated removals to put before breeding, which is that of the dated ones."""
    by_timing = dict(rows.group_by("timing").agg(pl.sum("removed")).rows())
    before, after = (by_timing.get(timing, 0.0) for timing in ("before_breeding", "after_breeding"))
    share = before / (before + after) if before else 0.0
    if by_timing.get("unknown") and before + after:
        timeline.notes.append(Note(Message("undated_removals_shared", before_breeding=share)))
    elif by_timing.get("unknown"):
        timeline.notes.append(Note(Message("no_dated_removals"), is_caveat=True))
    return share


def add_midwinter_ages(timeline: Timeline, records: Records, cycle: LifeCycle) -> None:
    """Add the ages of the animals removed in the census months, as a sample of the population at the census."""
    groups = (cycle.classes(YOUNG), cycle.classes(ADULT))
    for year, *aged in records.annual["year", "midwinter_removed_immature", "midwinter_removed_adult"].rows():
        if year in timeline.years and sum(aged):
            timeline.samples[year - timeline.years[0]].append(Sample(0.0, False, groups, tuple(aged), "removal_ages"))


def add_aged_removals(timeline: Timeline, cycle: LifeCycle) -> None:
    """Add the aged removals as samples of young and old, where many other removals were not aged.

    They measure how vulnerable the young are, which is needed to share out the unaged removals.
    """
    for has_bred in (False, True):
        young = set(cycle.classes(YOUNG, None, has_bred))
        old = set(cycle.classes(ANY_AGE, None, has_bred)) - young
        years = [[removal for removal in year if removal.has_bred == has_bred] for year in timeline.removals]
        aged = np.array(
            [[sum(r.animals for r in year if {*r.classes} <= age) for age in (young, old)] for year in years]
        )
        unaged = sum(removal.animals for year in years for removal in year) - aged.sum()
        # Where all were aged, or all of one age, their make-up may be a quota's and says nothing that is needed.
        if unaged > 0.05 * aged.sum() and aged.sum(axis=0).all():
            groups = (tuple(sorted(young)), tuple(sorted(old)))
            for t in np.flatnonzero(aged.sum(axis=1)):
                time = min(removal.time for removal in years[t])
                timeline.samples[t].append(Sample(time, has_bred, groups, tuple(aged[t]), "removal_ages"))


def add_unknown_removals(timeline: Timeline, records: Records, structure: Structure) -> None:
    """Fill each year that has no removal records with its count times the usual ratio of removals to count.

    The ratio is 0.1 if no year has removals. The state process multiplies these removals by a factor that is estimated.
    """
    cycle, years = structure.cycle, timeline.years.tolist()
    unknown = structure.removals.unknown_years(years[:-1], set(records.removals["year"]))
    timeline.unknown = [year - years[0] for year in unknown]
    counted = sum(total for total, year in zip(timeline.rough_totals, timeline.removals, strict=True) if year)
    sides = ([r for year in timeline.removals for r in year if r.has_bred == has_bred] for has_bred in (False, True))
    usual = [removal for side in sides if side for removal in _in_windows(side, counted)]
    a_tenth = Removal((1 + cycle.breeding) / 2, True, cycle.classes(ANY_AGE, None, True), 0.1)
    for t in timeline.unknown:
        timeline.removals[t] = usual or [a_tenth]
