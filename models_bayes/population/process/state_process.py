"""The state process: follow a population through its years at one value of the parameters.

    expected_(t+1)  = the life cycle applied to the classes at t, less the removals, plus immigrants
    d               = log(1 + variance / (expected (expected + 1/2)))
    log N_t         ~ Normal(log sum of expected_t - d / 2, process noise^2 + d)
    weight of a class = its expected_t x exp(z sqrt(class noise^2 + its d) - its d / 2),  z ~ Normal(0, 1)
    classes_t       = N_t x weights / sum of weights

The term d is demographic stochasticity: survivors are binomial and births Poisson, approximated as lognormal. These
equations are written here alone. A `SizeRule` gives each log N_t, by drawing it, reading it, or working it out from the
sampler's coordinate. See docs/population.md.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from models_bayes.population.life_cycle import DensityDependence, Year
from models_bayes.population.process.derived import Selectivity, arrivals, removal_effects
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Removal, Sample, Timeline
from stifftail.core.ages import YOUNG

FIRST_SIZE_SD = 2.0
FIRST_CLASS_SD = 0.5
"""The log-scale sd of each class in the first year, about its share at the stable age structure."""
ESCAPING = 0.005
"""The share of a class that is left however many are removed, which keeps its logarithm finite."""

OUTPUTS = {
    "log_size_mean": 1, "log_size_variance": 1, "classes": 2, "fitted_total": 1, "shares": 1, "excess_of_records": 1,
    "crowding_factor": 1, "unremoved_size": 1, "expected_size": 1, "adults_kept": 1, "young_kept": 1,
    "removal_rate": 1, "removed_before": 1, "adults_removed_after": 1, "size_after_removals": 1, "exposure": 1,
    "selectivity": 1, "arrived": 1, "arrived_variance": 1,
}  # fmt: skip
"""The quantities that `StateProcess.run` gives, each with its number of dimensions."""


class Forecast(NamedTuple):
    """What the year before implies of log size at a census, or in the first year what its prior does."""

    mean: Any
    variance: Any
    log_per_count: Any
    """The log of the size divided by its expected count."""


SizeRule = Callable[[int, Forecast], Any]
"""Gives the log size of the year with this index."""


class StateProcess:
    """One pass through the years. `given` holds the rates by year and every other parameter, by name."""

    def __init__(self, timeline: Timeline, structure: Structure, given: dict[str, Any], size_rule: SizeRule) -> None:
        self.timeline, self.structure, self.cycle = timeline, structure, structure.cycle
        self.given, self.size_rule = given, size_rule
        self.per_unit = structure.counting.animals_per_unit / given.get("detection", 1.0)
        self.density_dependence = (
            DensityDependence(given["crowding"], given["usual_size"]) if structure.has_density_dependence else None
        )
        self.selectivity = Selectivity(timeline, self.cycle)
        self.found: dict[str, list[Any]] = defaultdict(list)

    def run(self) -> dict[str, Any]:
        animals = self._first_census()
        for t in range(1, len(self.timeline.years)):
            animals = self._census(t, *self._year(t - 1, animals))
        self._year(len(self.timeline.years) - 1, animals)
        self.found["selectivity"] = self.selectivity.by_class()
        return {name: self.found[name] for name in OUTPUTS}

    def _first_census(self) -> list[Any]:
        """The classes of the first year. The prior on their size is as stated, or else vague about the first count."""
        weights = self._stable_classes()
        if self.cycle.size > 1:
            shocks = self.given["class_noise"][0]
            weights = [weight * np.exp(FIRST_CLASS_SD * z) for weight, z in zip(weights, shocks, strict=True)]
        log_per_count = self._log_per_count(weights)
        if first := self.structure.counting.first:
            count, variance = first.mean * self.given.get("detection", 1.0), (first.sd / first.mean) ** 2
        else:
            count, variance = self.timeline.rough_totals[0], FIRST_SIZE_SD**2
        return self._classes(0, Forecast(np.log(count) + log_per_count, variance, log_per_count), weights)

    def _census(self, t: int, expected: list[Any], variances: list[Any]) -> list[Any]:
        """The classes at a census, given their expectation and demographic variance from the year before.

        The process noise of the total is estimated. That of each class's share is fixed, since otherwise a survey that
        is biased in some years would be taken for noise in every class.
        """
        weights, noise = list(expected), self.given["process_noise"] ** 2
        for at, z in enumerate(self.given["class_noise"][t] if self.cycle.size > 1 else ()):
            own = _log_variance(variances[at], expected[at])
            weights[at] = expected[at] * np.exp(z * np.sqrt(self.structure.process_noise.mean**2 + own) - own / 2)
        demographic = _log_variance(sum(variances), sum(expected))
        forecast = Forecast(np.log(sum(expected)) - demographic / 2, noise + demographic, self._log_per_count(weights))
        animals = self._classes(t, forecast, weights)
        if self.structure.has_immigrants:
            self._record(**arrivals(self.given["immigrants"][t], sum(animals), sum(expected), sum(variances), noise))
        return animals

    def _classes(self, t: int, forecast: Forecast, weights: list[Any]) -> list[Any]:
        """Settle a year's size, and share it among the classes."""
        log_size = self.size_rule(t, forecast)
        size = np.exp(log_size)
        animals = [weight * (size / sum(weights)) for weight in weights] if len(weights) > 1 else [size]
        self._record(
            log_size_mean=forecast.mean,
            log_size_variance=forecast.variance,
            classes=animals,
            fitted_total=sum(animals[at] for at in self.cycle.counted) / self.per_unit,
        )
        return animals

    def _log_per_count(self, weights: list[Any]) -> Any:
        if len(self.cycle.counted) == self.cycle.size:
            return np.log(self.per_unit)
        return np.log(self.per_unit * sum(weights) / sum(weights[at] for at in self.cycle.counted))

    def _rates(self, t: int) -> dict[str, Any]:
        births = min(t + self.timeline.breeds_next_year, len(self.timeline.years) - 1)
        return {name: self.given[name][births if name in self.cycle.factors else t] for name in self.cycle.inputs}

    def _stable_classes(self) -> list[Any]:
        """An approximation to the stable age structure under the first year's rates."""
        animals: list[Any] = [1.0] * self.cycle.size
        for _ in range(2 * self.cycle.ages + 2 if self.cycle.size > 1 else 0):
            later = Year(self.cycle, animals, self._rates(0)).close()
            animals = [(now + then * sum(animals) / sum(later)) / 2 for now, then in zip(animals, later, strict=True)]
        return animals

    def _year(self, t: int, animals: list[Any]) -> tuple[list[Any], list[Any]]:
        """Take the animals through one year, and give each class's expectation and variance at its end."""
        cycle, timeline = self.cycle, self.timeline
        calendar: dict[str, Any] = {"length": timeline.lengths[t], "breeding": timeline.breeding[t]}
        year, unremoved = (
            Year(cycle, animals, self._rates(t), density_dependence=self.density_dependence, **calendar)
            for _ in range(2)
        )
        left: dict[bool, Any] = {False: 1.0, True: 1.0}
        after_removals, taken = None, 0.0
        for together in timeline.events(t):
            year.advance(together[0].time, has_bred := together[0].has_bred)
            if isinstance(together[0], Removal):
                present = sum(year.animals)
                self._remove(t, year, together)
                after_removals = sum(year.animals)
                taken = taken + present - after_removals
                left[has_bred] = left[has_bred] * after_removals / present
            else:
                for sample in together:
                    self._sample(year, sample)
        if self.selectivity.removed[t]:
            hazard = -np.log(left[False] * left[True])
            self.selectivity.add_year(t, hazard)
            self._record(exposure=taken / hazard)
        else:
            unremoved.advance(*timeline.usual_search)
            self._record(exposure=sum(unremoved.animals))
        expected = year.close()
        self._record(**removal_effects(year, unremoved, left))
        self._record(size_after_removals=sum(expected) if after_removals is None else after_removals)
        # Survivors are binomial, and the young Poisson.
        dying = [1 - survival**year.length for survival in year.survival] + [1.0] * cycle.sexes
        variances = year.a_year_older([alive * share for alive, share in zip(year.animals, dying, strict=True)])
        if self.structure.has_immigrants and t + 1 < len(timeline.years):
            for at, share in cycle.arrivals.items():
                arriving = share * self.given["immigrants"][t + 1]
                expected[at], variances[at] = expected[at] + arriving, variances[at] + arriving
        return expected, variances

    def _remove(self, t: int, year: Year, removals: list[Removal]) -> None:
        """Take removals that happen together out of their classes.

        No class is ever emptied. Where the records come near the animals present, fewer are taken than are on record.
        """
        scale = 1 / self.given.get("reported", 1.0)
        if t in self.timeline.unknown:
            scale = scale * self.found["fitted_total"][t] * self.given["unrecorded"][self.timeline.unknown.index(t)]
        young = set(self.cycle.classes(YOUNG, None, removals[0].has_bred))
        asked: dict[int, Any] = defaultdict(float)
        for removal in removals:
            odds = self.given.get("vulnerability", 1.0) if {*removal.classes} - young else 1.0
            weights = {at: odds if at in young else 1.0 for at in removal.classes}
            each = removal.animals * scale / sum(weight * year.animals[at] for at, weight in weights.items())
            for at, weight in weights.items():
                asked[at] = asked[at] + each * weight
        taken: Any = 0.0
        for at, wanted in asked.items():
            share = _within_reach(wanted)
            self.selectivity.add_class(t, removals[0].has_bred, at, share)
            taken, year.animals[at] = taken + year.animals[at] * share, year.animals[at] - year.animals[at] * share
        if t not in self.timeline.unknown:
            self._record(excess_of_records=sum(removal.animals for removal in removals) * scale / taken)

    def _sample(self, year: Year, sample: Sample) -> None:
        """Record the expected share of each group in a sample that is taken now."""
        groups = [sum(year.animals[at] for at in group) for group in sample.groups]
        if sample.kind == "removal_ages":
            groups[0] = groups[0] * self.given["vulnerability"]
        shares = [group / sum(groups) for group in groups]
        if sample.kind == "plumage" and self.cycle.sexes == 1:
            male_like = shares[0] * self.given["adult_male_share"]
            shares = [male_like, 1 - male_like]
        self.found["shares"] += shares

    def _record(self, **values: Any) -> None:
        for name, value in values.items():
            self.found[name].append(value)


def _within_reach(share: Any) -> Any:
    """The share of a class that is really removed: as asked up to about 0.7, and then bending to stay below 1."""
    power = share**8
    return share / np.sqrt(np.sqrt(np.sqrt(1 + power * (1 - ESCAPING) ** -8)))


def _log_variance(variance: Any, mean: Any) -> Any:
    """The log-scale variance of a lognormal with these moments. Half an animal is added to keep it finite."""
    return np.log1p(variance / (mean * (mean + 0.5)))
