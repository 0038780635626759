"""One population's records, each at its time in its census year. Times are in years since the census."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

SampleKind = Literal["classified", "plumage", "removal_ages"]


@dataclass(frozen=True)
class Removal:
    time: float
    has_bred: bool
    classes: tuple[int, ...]
    animals: float
    """In a year with no records, for each unit of the count."""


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
    years: np.ndarray
    totals: np.ndarray
    """NaN in a year with no count."""
    errors: np.ndarray
    """The known standard error of each total, or 0."""
    starts: list[dt.date]
    lengths: list[float]
    breeding: list[float]
    removals: list[list[Removal]]
    samples: list[list[Sample]]
    unknown: list[int] = field(default_factory=list)
    """Places of the years whose removals are not known."""
    breeds_next_year: bool = False
    """Whether a census year's births fall in the calendar year after the one that names it."""
    notes: dict[str, bool] = field(default_factory=dict)
    """What had to be assumed to place the records, and whether that is a caveat."""

    @property
    def rough_totals(self) -> np.ndarray:
        """The totals, with their gaps filled and none of them zero."""
        counted = ~np.isnan(self.totals)
        return np.exp(np.interp(self.years, self.years[counted], np.log(np.maximum(self.totals[counted], self.least))))

    @property
    def least(self) -> float:
        """What a total of zero is put at where its logarithm is needed."""
        return min(0.5, self.totals[self.totals > 0].min() / 2)

    @property
    def removed(self) -> np.ndarray:
        """On record, in each year."""
        totals = np.array([sum(removal.animals for removal in year) for year in self.removals], float)
        totals[self.unknown] = 0
        return totals

    @property
    def all_samples(self) -> list[Sample]:
        """In the order in which a walk through the years meets them."""
        return [sample for year in self.samples for sample in sorted(year, key=order)]

    def usual_time(self, has_bred: bool) -> float | None:
        """The mean time of the removals on one side of breeding."""
        known = [r for t, year in enumerate(self.removals) for r in year if t not in self.unknown]
        chosen = [removal for removal in known if removal.has_bred == has_bred]
        return mean_time(chosen) if chosen else None


def mean_time(removals: list[Removal]) -> float:
    return float(np.average([removal.time for removal in removals], weights=[removal.animals for removal in removals]))


def order(event: Removal | Sample) -> tuple[bool, float, bool]:
    """Of events at one time, samples come first."""
    return event.has_bred, event.time, isinstance(event, Removal)
