"""Lay out one population's years, and put its records on them."""

from itertools import pairwise

import numpy as np

from models_bayes.fitting.results import Note
from models_bayes.population.process.calendar import YEAR_DAYS, breeding_date, usual_census, years_between
from models_bayes.population.process.efforts import Efforts, unproven_methods
from models_bayes.population.process.records import Records
from models_bayes.population.process.removals import (
    add_aged_removals,
    add_midwinter_ages,
    add_removals,
    add_unknown_removals,
)
from models_bayes.population.process.samples import add_classified, add_plumage
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Timeline
from stifftail.study.season import Season


def lay_out(records: Records, years: np.ndarray, structure: Structure, season: Season) -> Timeline:
    """The timeline of a population's records. A model of the breeders alone needs only the totals."""
    given = {year: (total, se or 0.0) for year, total, se in records.totals["year", "total", "se"].rows()}
    totals, errors = np.array([given.get(year, (np.nan, 0.0)) for year in years.tolist()], float).T
    count = len(years)
    efforts = Efforts.of(records.searches, years, structure.removals.effort_years)
    timeline = Timeline(
        years, totals, errors, [], [1.0] * count, [0.0] * count, [[] for _ in years], [[] for _ in years], efforts
    )
    if not structure.cycle.follows_all:
        return timeline
    dated = dict(records.annual["year", "census_date"].drop_nulls().rows())
    timeline.starts = [dated.get(year) or usual_census(year, season) for year in range(years[0], years[-1] + 2)]
    timeline.lengths = [years_between(start, end) for start, end in pairwise(timeline.starts)]
    for t, year in enumerate(years.tolist()):
        time = years_between(timeline.starts[t], breeding_date(year, season))
        timeline.breeding[t] = float(np.clip(time, 0, timeline.lengths[t] - 1 / YEAR_DAYS))
    timeline.breeds_next_year = breeding_date(2001, season).year > 2001
    timeline.notes += [Note(message, is_caveat=True) for message in unproven_methods(records.searches)]
    add_plumage(timeline, records, structure)
    add_classified(timeline, records, structure)
    add_removals(timeline, records, structure)
    if structure.ages_removed_in_winter:
        add_midwinter_ages(timeline, records, structure.cycle)
    else:
        add_aged_removals(timeline, structure.cycle)
    add_unknown_removals(timeline, records, structure)
    return timeline
