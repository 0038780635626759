"""The state process: follow a population through its years at one value of the parameters, and sum its log density.

    expected classes at t + 1  = the life cycle applied to the classes at t, less the removals, plus immigrants
    log N_(t+1)                ~ Normal(log expected - d / 2, process noise^2 + d)
    log removal hazard_t       ~ Student-t(log removal hazard_(t-1), step), where no effort is on record

The term d is demographic stochasticity: survivors are binomial and births Poisson, approximated as lognormal. See
docs/population.md.

Subtracting a known number from an uncertain size is unstable: a small change in one year would grow in every later one.
So the sampler's coordinate is not the shock that led to each size, but the size itself, centred between its expectation
and the counts. That is a change of variables, and leaves the model as it is.
"""

from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np
from scipy.linalg import helmert

from models_bayes.population.life_cycle import DensityDependence, Year
from models_bayes.population.process.removal_hazard import HAZARD_STEP_DF
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Removal, Sample, Timeline, order
from stifftail.core.ages import YOUNG

FIRST_SIZE_SD = 2.0
FIRST_CLASS_SD = 0.5
"""The log-scale sd of each class in the first year, about its share at the stable age structure."""
SHORTFALL_SD = 0.05
"""How far, as a share, the removals on record may exceed what was there to be taken."""
ESCAPING = 0.005
"""The share of a class that is left however many are removed, which keeps its logarithm finite."""
# These two only set the sampler's coordinates.
LEAST_PULL = 0.25
"""The share of the way from its expectation to the smoothed counts at which a size is centred."""
LEVEL_SD = 0.1
"""The rough sd with which log size is known from the smoothed counts."""

OUTPUTS = {
    "log_density": 0, "classes": 2, "fitted_total": 1, "shares": 1, "crowding_factor": 1, "unremoved_size": 1,
    "expected_size": 1, "adults_kept": 1, "young_kept": 1, "removal_rate": 1,
    "removed_before": 1, "adults_removed_after": 1, "size_after_removals": 1, "exposure": 1, "selectivity": 1,
    "arrived": 1, "arrived_variance": 1,
}  # fmt: skip
"""The quantities that `StateProcess.run` gives, each with its number of dimensions."""


class StateProcess:
    """One pass through the years. `given` holds the rates by year and every other parameter, by name."""

    def __init__(self, timeline: Timeline, structure: Structure, given: dict[str, Any]) -> None:
        self.timeline, self.structure, self.cycle, self.given = timeline, structure, structure.cycle, given
        self.rough = timeline.rough_totals
        self.last_counted = np.flatnonzero(~np.isnan(timeline.totals))[-1]
        self.smooth = np.convolve(np.pad(np.log(self.rough), 1, "edge"), [0.25, 0.5, 0.25], "valid")
        self.per_unit = structure.counting.animals_per_unit / given.get("detection", 1.0)
        self.density_dependence = (
            DensityDependence(given["crowding"], given["usual_size"]) if structure.has_density_dependence else None
        )
        self.removed = timeline.removed
        self.effort_shares, self.informative_years = timeline.effort_shares, timeline.informative_years
        self.class_hazards: list[list[Any]] = [[0.0] * (self.cycle.size + self.cycle.sexes) for _ in range(2)]
        """Each class's hazard before and after breeding, summed over the informative years and weighted by removals."""
        self.whole_hazard: Any = 0.0
        self.last_hazard: tuple[int, Any] | None = None
        self.terms: list[Any] = []
        self.found: dict[str, list[Any]] = defaultdict(list)

    def run(self) -> dict[str, Any]:
        expected, variances = self._stable_classes(), None
        for t in range(len(self.timeline.years)):
            animals = self._census(t, expected, variances)
            expected, variances = self._year(t, animals)
        if self.informative_years:
            self.found["selectivity"] = [hazard / self.whole_hazard for side in self.class_hazards for hazard in side]
        return {name: self.found[name] for name in OUTPUTS} | {"log_density": sum(self.terms)}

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

    def _census(self, t: int, expected: list[Any], variances: list[Any] | None) -> list[Any]:
        """The animals in each class at a census, given their expectation and demographic variance from the year before.

        The process noise of the total is estimated. That of each class's share is fixed, since otherwise a survey that
        is biased in some years would be taken for noise in every class.
        """
        cycle, noise = self.cycle, self.given["process_noise"] ** 2
        shares = list(expected)
        if cycle.size > 1 and variances is None:
            shares = [share * np.exp(FIRST_CLASS_SD * z) for share, z in zip(shares, self._first_shocks(), strict=True)]
        elif cycle.size > 1 and variances is not None:
            for at, z in enumerate(self.given["classes_raw"][t]):
                demographic = _log_variance(variances[at], expected[at])
                spread = np.sqrt(self.structure.process_noise.mean**2 + demographic)
                shares[at] = expected[at] * np.exp(spread * z - demographic / 2)
        counted = sum(shares[at] for at in cycle.counted)
        if variances is None:
            total = self._first_total()
        else:
            demographic = _log_variance(sum(variances), sum(expected))
            predicted = np.log(sum(expected) * counted / sum(shares) / self.per_unit) - demographic / 2
            total = self._total(t, predicted, noise + demographic)
        animals = [share * (total * self.per_unit / counted) for share in shares]
        if variances is not None:
            self._normal(np.log(total) - predicted, noise + demographic)
            if self.structure.has_immigrants:
                self._arrivals(self.given["immigrants"][t], sum(animals), sum(expected), sum(variances), noise)
        elif first := self.structure.counting.first:
            size = total / self.given.get("detection", 1.0)
            self._normal(size - first.mean, first.sd**2)
            self.terms.append(np.log(size))
        else:
            self._normal(np.log(total / self.rough[0]), FIRST_SIZE_SD**2)
        self.found["fitted_total"].append(total)
        self.found["classes"].append(animals)
        return animals

    def _arrivals(self, usual: Any, animals: Any, expected: Any, variance: Any, noise: Any) -> None:
        """Record the conditional mean and variance of a year's immigrants, given how far size is from expectation."""
        share = usual / (variance + noise * expected**2)
        self.found["arrived"].append(usual + share * (animals - expected))
        self.found["arrived_variance"].append(usual * (1 - share))

    def _first_shocks(self) -> list[Any]:
        """Standard normal shocks to the first year's classes, rotated so that their mean is a coordinate of its own."""
        cycle = self.cycle
        oldest_first = sorted(range(cycle.size), key=lambda at: -(at % cycle.ages))
        rotation = helmert(cycle.size, full=True).T[np.argsort(oldest_first)]
        return [
            sum(z * weight for z, weight in zip(self.given["classes_raw"][0], row, strict=True)) for row in rotation
        ]

    def _first_total(self) -> Any:
        if first := self.structure.counting.first:
            unit = min(first.sd / first.mean, LEVEL_SD)
            return first.mean * self.given.get("detection", 1.0) * np.exp(unit * self.given["size_raw"][0])
        return self._partially_centred(0, self.smooth[0], LEVEL_SD**2)

    def _total(self, t: int, predicted: Any, variance: Any) -> Any:
        """The expected count of a year, from the mean and variance that the year before gives its logarithm."""
        # Enough of a pull to damp what the removals of the year before would magnify.
        taken = self.removed[t - 1] / self.rough[t] / self.given.get("reported", 1.0) / self.per_unit
        pull = 1 - (1 - LEAST_PULL) / (1 + taken) if t <= self.last_counted else 0.0
        return self._partially_centred(
            t, predicted + pull * (self.smooth[t] - predicted), variance + (pull * LEVEL_SD) ** 2
        )

    def _partially_centred(self, t: int, centre: Any, variance: Any) -> Any:
        """The expected count of a year from the sampler's coordinate, whose Jacobian is added to the density.

        The centre moves towards the year's count in proportion to the count's precision, so that neither the process
        noise nor the count error makes a funnel.
        """
        counting, count = self.structure.counting, self.timeline.totals[t]
        unit = np.sqrt(variance)
        if count > 0:
            error = self.given["count_error"] / (count if counting.error == "constant" else 1)
            known = (self.timeline.errors[t] / count) ** 2 + (counting.error == "negative_binomial") / count
            error = np.sqrt(error**2 + known) if known else error
            gain = variance / (variance + error**2)
            centre, unit = centre + gain * (np.log(count) - centre), error * np.sqrt(gain)
        self.terms.append(np.log(unit**2) / 2)
        return np.exp(centre + unit * self.given["size_raw"][t])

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
        events: list[Any] = [*timeline.removals[t], *timeline.samples[t]]
        for (has_bred, time, is_removal), together in groupby(sorted(events, key=order), order):
            year.advance(time, has_bred)
            if is_removal:
                present = sum(year.animals)
                self._remove(t, year, list(together))
                after_removals = sum(year.animals)
                taken = taken + present - after_removals
                left[has_bred] = left[has_bred] * after_removals / present
            else:
                for sample in together:
                    self._sample(year, sample)
        if self.removed[t]:
            self._hazard(t, left[False] * left[True])
            self.found["exposure"].append(-taken / np.log(left[False] * left[True]))
        else:
            unremoved.advance(*timeline.usual_search)
            self.found["exposure"].append(sum(unremoved.animals))
        expected = year.close()
        self._compare(year, unremoved, left)
        self.found["size_after_removals"].append(sum(expected) if after_removals is None else after_removals)
        # Survivors are binomial, and the young Poisson.
        dying = [1 - survival**year.length for survival in year.survival] + [1.0] * cycle.sexes
        variances = year.a_year_older([alive * share for alive, share in zip(year.animals, dying, strict=True)])
        if self.structure.has_immigrants and t + 1 < len(timeline.years):
            for at, share in cycle.arrivals.items():
                arriving = share * self.given["immigrants"][t + 1]
                expected[at], variances[at] = expected[at] + arriving, variances[at] + arriving
        return expected, variances

    def _compare(self, year: Year, unremoved: Year, left: dict[bool, Any]) -> None:
        """Record the effect of the removals, by comparing the year with the same year without them.

        `left` is the share of animals that escaped removal before breeding (False) and after it (True).
        """
        cycle, natural = self.cycle, unremoved.close()

        def kept(classes: range) -> Any:
            return sum(year.animals[at] for at in classes) / sum(unremoved.animals[at] for at in classes)

        newborn = range(cycle.size, len(year.animals))
        yearly = {
            "crowding_factor": year.density_factor,
            "expected_size": sum(year.animals),
            "unremoved_size": sum(natural),
            "adults_kept": kept(range(min(1, cycle.ages - 1), cycle.ages)),
            "young_kept": kept(newborn) * unremoved.born / year.born,
            "removal_rate": 1 - left[False] * left[True],
            "removed_before": 1 - left[False],
            "adults_removed_after": 1 - kept(range(cycle.size)) / left[False],
        }
        for name, value in yearly.items():
            self.found[name].append(value)

    def _remove(self, t: int, year: Year, removals: list[Removal]) -> None:
        """Take removals that happen together out of their classes.

        No class is ever emptied. Where the records come near the animals present, fewer are taken than are on record,
        and that shortfall lowers the density.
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
        for at, share in asked.items():
            gone = year.animals[at] * _within_reach(share)
            if t in self.informative_years:
                self.class_hazards[removals[0].has_bred][at] -= self.removed[t] * np.log1p(-_within_reach(share))
            taken, year.animals[at] = taken + gone, year.animals[at] - gone
        if t not in self.timeline.unknown:
            recorded = sum(removal.animals for removal in removals)
            excess = recorded * scale / taken
            self.terms.append(-((excess - 1) ** 2) / excess / (2 * (SHORTFALL_SD**2 + 1 / recorded)))

    def _hazard(self, t: int, left: Any) -> None:
        """Add the random walk of a year's log removal hazard to the density, unless effort explains that year.

        This makes a bag informative about the animals that were there to be taken. Without it, a good year, which
        raises both the bag and the next count, would make removals look harmless.
        """
        hazard = -np.log(left)
        if t in self.informative_years:
            self.whole_hazard = self.whole_hazard + self.removed[t] * hazard
        # The last year's removals may not all be in.
        walks = self.effort_shares[t] < 0.5 and t + 1 < len(self.timeline.years)
        if walks and self.last_hazard:
            then, before = self.last_hazard
            variance = (t - then) * self.given["hazard_step"] ** 2 + 1 / self.removed[t] + 1 / self.removed[then]
            step = np.log(hazard / before)
            self.terms.append(
                -(np.log(variance) + (HAZARD_STEP_DF + 1) * np.log1p(step**2 / variance / HAZARD_STEP_DF)) / 2
            )
        if (walks and self.last_hazard) or self.effort_shares[t] >= 0.5:
            self.terms.append(np.log((1 - left) / left / hazard))  # From the log hazard to the log number removed.
        self.last_hazard = t, hazard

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

    def _normal(self, deviation: Any, variance: Any) -> None:
        self.terms.append(-(np.log(variance) + deviation**2 / variance) / 2)


def _within_reach(share: Any) -> Any:
    """The share of a class that is really removed: as asked up to about 0.7, and then bending to stay below 1."""
    power = share**8
    return share / np.sqrt(np.sqrt(np.sqrt(1 + power * (1 - ESCAPING) ** -8)))


def _log_variance(variance: Any, mean: Any) -> Any:
    """The log-scale variance of a lognormal with these moments. Half an animal is added to keep it finite."""
    return np.log1p(variance / (mean * (mean + 0.5)))
