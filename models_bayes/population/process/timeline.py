"""One population's records, each at its time in its census year. Times are in years since the census."""

import datetime as dt
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal

import numpy as np

from models_bayes.fitting.results import Note
from models_bayes.population.process.efforts import Efforts
from models_bayes.population.process.removal_hazard import RECENT_YEARS

SampleKind = Literal["classified", "plumage", "removal_ages"]
INFORMATIVE_REMOVALS = 150
"""The number of removals that is needed to show which classes are taken, and when."""


@dataclass(frozen=True)
class Removal:
    """Animals that were removed at one time, from among some classes."""

    time: float
    has_bred: bool
    classes: tuple[int, ...]
    animals: float
    """The number removed. In a year with no records, it is the usual number for each unit of the count."""


@dataclass(frozen=True)
class Sample:
    """Animals sorted into groups of classes.

    The groups of plumage are the adults that may be male-like, and all others. Those of removals are young and old.
    """

    time: float
    has_bred: bool
    groups: tuple[tuple[int, ...], ...]
    animals: tuple[float, ...]
    kind: SampleKind = "classified"


@dataclass
class Timeline:
    """One population's years, with the totals, removals and samples of each. Lists and arrays are by year."""

    years: np.ndarray
    totals: np.ndarray
    """The total counted in each year, which is NaN in a year with no count."""
    errors: np.ndarray
    """The known standard error of each total, or 0."""
    starts: list[dt.date]
    lengths: list[float]
    breeding: list[float]
    removals: list[list[Removal]]
    samples: list[list[Sample]]
    efforts: Efforts
    unknown: list[int] = field(default_factory=list)
    """The indices of the years whose removals are not known."""
    breeds_next_year: bool = False
    """Whether a census year's births fall in the calendar year after the one that names it."""
    notes: list[Note] = field(default_factory=list)
    """What had to be assumed in order to place the records."""

    @property
    def rough_totals(self) -> np.ndarray:
        """The totals, with their gaps filled and none of them zero."""
        counted = ~np.isnan(self.totals)
        return np.exp(np.interp(self.years, self.years[counted], np.log(np.maximum(self.totals[counted], self.least))))

    @property
    def least(self) -> float:
        """The value that stands in for a total of zero where its logarithm is needed."""
        return min(0.5, self.totals[self.totals > 0].min() / 2)

    @property
    def removed(self) -> np.ndarray:
        """The number of removals on record in each year."""
        totals = np.array([sum(removal.animals for removal in year) for year in self.removals], float)
        totals[self.unknown] = 0
        return totals

    @property
    def last_seen(self) -> int:
        """The index of the last year or, if the counts end in zeros, of the last with animals. It is at least 1."""
        counted = np.flatnonzero(~np.isnan(self.totals))
        return len(self.years) - 1 if self.totals[counted[-1]] else max(int(np.flatnonzero(self.totals > 0)[-1]), 1)

    @property
    def all_samples(self) -> list[Sample]:
        """Every sample, in the order in which the state process meets them."""
        return [sample for year in self.samples for sample in sorted(year, key=order)]

    def events(self, t: int) -> list[list[Any]]:
        """A year's events in their order. Each list holds samples or removals that happen together."""
        events: list[Removal | Sample] = [*self.removals[t], *self.samples[t]]
        return [list(together) for _, together in groupby(sorted(events, key=order), order)]

    @property
    def effort_shares(self) -> np.ndarray:
        """The share of each year's removals whose effort is on record. It is 1 for a year of empty searches."""
        count, removed = len(self.years), self.removed
        caught, is_searched = self.efforts.caught[:count].sum(axis=1), self.efforts.spent[:count].any(axis=1)
        return np.where(removed > 0, np.minimum(caught / np.maximum(removed, 1e-9), 1), is_searched)

    @property
    def informative_years(self) -> list[int]:
        """The indices of the latest years with removals, going back far enough to show which classes are taken."""
        removed = self.removed
        places = np.flatnonzero(removed[:-1] if removed[:-1].any() else removed)[::-1]
        needed = np.searchsorted(np.cumsum(removed[places]), INFORMATIVE_REMOVALS) + 1
        return places[: max(RECENT_YEARS, int(needed))].tolist()

    @property
    def usual_search(self) -> tuple[float, bool]:
        """The time and side of breeding at which most removals fall."""
        sides = [sum(r.animals for year in self.removals for r in year if r.has_bred == side) for side in (False, True)]
        has_bred = sides[1] >= sides[0]
        return self.usual_time(has_bred) or 0.0, has_bred

    def usual_time(self, has_bred: bool) -> float | None:
        """The mean time of the removals on one side of breeding."""
        known = [r for t, year in enumerate(self.removals) for r in year if t not in self.unknown]
        chosen = [removal for removal in known if removal.has_bred == has_bred]
        return mean_time(chosen) if chosen else None


def mean_time(removals: list[Removal]) -> float:
    return float(np.average([removal.time for removal in removals], weights=[removal.animals for removal in removals]))


def order(event: Removal | Sample) -> tuple[bool, float, bool]:
    """The key that sorts a year's events by time. Of events at the same time, samples come before removals."""
    return event.has_bred, event.time, isinstance(event, Removal)
