"""The sampler's coordinates for a life cycle's sizes, first classes and births.

Each is a change of variables, with its Jacobian, and leaves the model as it is. None of the biology is here.
"""

from functools import partial
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from scipy.linalg import helmert

from models_bayes.engine.unrolled import Unrolled, unrolled
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.state_process import Forecast, StateProcess
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Timeline, order
from stifftail.core.ages import YOUNG

LEAST_PULL = 0.25
"""The share of the way from its expectation to the smoothed counts at which a size is centred."""
LEVEL_SD = 0.1
"""The rough sd with which log size is known from the smoothed counts."""
NEWBORN = 0.25
"""Young that are classified within this share of a year from birth measure the births themselves."""
LEAST_RECRUITS = 0.05
"""Below about this many recruits for each animal, the coordinate stops following the ridge."""
UNEXPLAINED = 0.05
"""The rough sd of the log odds of young in a sample, from causes other than that year's births."""


class SizeCoordinates(Transform):
    """For each log size, its standard score about a point between its expectation and the counts.

    Subtracting a known number from an uncertain size is unstable: a small change in one year's shock would grow in
    every later year. So the coordinate is not that shock, but is tied to the counts. `names` are those of the state
    process's parameters. Without `count_error`, which PyMC cannot give to a transform, a rough value is used.
    """

    name = "centred"
    ndim_supp = 1

    def __init__(self, timeline: Timeline, structure: Structure, names: list[str], count_error: Any = None) -> None:
        self.timeline, self.structure, self.names = timeline, structure, names
        self.count_error = structure.counting.rough_error(timeline.totals) if count_error is None else count_error
        self.rough, self.removed = timeline.rough_totals, timeline.removed
        self.smooth = np.convolve(np.pad(np.log(self.rough), 1, "edge"), [0.25, 0.5, 0.25], "valid")
        self.last_counted = np.flatnonzero(~np.isnan(timeline.totals))[-1]
        inputs, outputs = ["value", "count_error", *names], {"log_size": 1, "coordinate": 1, "log_jacobian": 0}
        self._to_sizes = Unrolled(partial(self._convert, from_sizes=False), inputs, outputs)
        self._from_sizes = Unrolled(partial(self._convert, from_sizes=True), inputs, outputs)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return self._from_sizes.of(value, self.count_error, *inputs[-len(self.names) :])["coordinate"]

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self._to_sizes.of(value, self.count_error, *inputs[-len(self.names) :])["log_size"]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self._to_sizes.of(value, self.count_error, *inputs[-len(self.names) :])["log_jacobian"]

    def _convert(self, given: dict[str, Any], from_sizes: bool) -> dict[str, Any]:
        """Run the state process from log sizes to coordinates, or the other way. The Jacobian is triangular."""
        sizes, coordinates, log_jacobians = [], [], []

        def log_size(t: int, forecast: Forecast) -> Any:
            centre, unit = self._centre_and_unit(t, forecast, given)
            value = given["value"][t]
            sizes.append(value if from_sizes else centre + unit * value)
            coordinates.append((value - centre) / unit if from_sizes else value)
            log_jacobians.append(np.log(unit**2) / 2)
            return sizes[-1]

        StateProcess(self.timeline, self.structure, given, log_size).run()
        return {"log_size": sizes, "coordinate": coordinates, "log_jacobian": sum(log_jacobians)}

    def _centre_and_unit(self, t: int, forecast: Forecast, given: dict[str, Any]) -> tuple[Any, Any]:
        counting, count = self.structure.counting, self.timeline.totals[t]
        if t == 0 and counting.first:
            return forecast.mean, min(counting.first.sd / counting.first.mean, LEVEL_SD)
        centre, variance = self.smooth[0] + forecast.log_per_count, LEVEL_SD**2
        if t:
            # Enough of a pull to damp what the removals of the year before would magnify.
            per_unit = counting.animals_per_unit / given.get("detection", 1.0)
            taken = self.removed[t - 1] / self.rough[t] / given.get("reported", 1.0) / per_unit
            pull = 1 - (1 - LEAST_PULL) / (1 + taken) if t <= self.last_counted else 0.0
            centre = forecast.mean + pull * (self.smooth[t] + forecast.log_per_count - forecast.mean)
            variance = forecast.variance + (pull * LEVEL_SD) ** 2
        if not count > 0:
            return centre, np.sqrt(variance)
        # The centre moves towards the year's count in proportion to the count's precision, so that neither the process
        # noise nor the count error makes a funnel.
        error = given["count_error"] / (count if counting.error == "constant" else 1)
        known = (self.timeline.errors[t] / count) ** 2 + (counting.error == "negative_binomial") / count
        error = np.sqrt(error**2 + known) if known else error
        gain = variance / (variance + error**2)
        return centre + gain * (np.log(count) + forecast.log_per_count - centre), error * np.sqrt(gain)


class FirstClassesRotated(Transform):
    """The noise of the classes, with the first year's rotated so that their mean is a coordinate of its own."""

    name = "rotated"

    def __init__(self, cycle: LifeCycle) -> None:
        oldest_first = sorted(range(cycle.size), key=lambda at: -(at % cycle.ages))
        self.rotation = helmert(cycle.size, full=True)[:, np.argsort(oldest_first)]

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.concatenate([value[:1] @ self.rotation.T, value[1:]])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.concatenate([value[:1] @ self.rotation, value[1:]])

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.zeros_like(value)


def shear_births(rates: Rates, timeline: Timeline, structure: Structure, given: dict[str, Any]) -> None:
    """Make the sampler's coordinate for mean births its distance from the births that explain the counts' growth.

    The counts fix mean growth closely, so births, survival and detection lie along a thin, curved ridge. This makes
    the ridge straight.
    """
    cycle = structure.cycle
    births, *others = cycle.factors
    is_measured = any(
        s.has_bred and s.time - cycle.breeding < NEWBORN and s.kind == "classified" for s in timeline.all_samples
    )
    if others or births == "brood_size" or is_measured or rates.form(births).fixed or structure.has_immigrants:
        return
    totals = timeline.rough_totals
    observed = (totals[-1] / totals[0]) ** (1 / (len(totals) - 1))
    removed = [
        sum(removal.animals for removal in year) * (1 if t in timeline.unknown else 1 / totals[t])
        for t, year in enumerate(timeline.removals[:-1])
    ]
    # Where only some classes are counted, the whole is taken as that many times larger.
    per_count = float(np.mean(removed)) / structure.counting.animals_per_unit * len(cycle.counted) / cycle.size

    def needed(means: dict[str, Any]) -> dict[str, Any]:
        survival = means[cycle.survival]
        recruits = observed + per_count * means["seen"] - survival
        recruits = (recruits + np.sqrt(recruits**2 + 4 * LEAST_RECRUITS**2)) / 2
        same = dict.fromkeys((births, *structure.class_priors), 1.0)
        return {"log_births": np.log(cycle.births_needed(means | same, survival + recruits))}

    means = {name: rates[name].mean() for name in (cycle.survival, cycle.first_year_rate) if name}
    means["seen"] = pt.as_tensor(given.get("detection", np.float64(1)) / given.get("reported", 1.0))
    rates.shears[births] = -unrolled(needed, means, {"log_births": 0})["log_births"]


def centre_births(rates: Rates, timeline: Timeline, cycle: LifeCycle, variances: Any) -> None:
    """Partially centre each year's births on the share of young in the first sample taken after them.

    `variances` are those of the classified samples. As they shrink, non-centred year effects would form a funnel.
    """
    if cycle.factors != ("reproductive_rate",):
        return
    count = len(timeline.years)
    samples = [(t, s) for t in range(count) for s in sorted(timeline.samples[t], key=order) if s.kind == "classified"]
    young, others, which = np.zeros(count), np.zeros(count), np.zeros(count, int)
    for at, (t, sample) in reversed(list(enumerate(samples))):
        newest = set(cycle.classes(YOUNG, None, sample.has_bred))
        seen = sum(n for group, n in zip(sample.groups, sample.animals, strict=True) if newest >= {*group})
        born = t - 1 + sample.has_bred + timeline.breeds_next_year
        if 0 <= born < count and 0 < seen < sum(sample.animals):
            young[born], others[born], which[born] = seen, sum(sample.animals) - seen, at
    if not (known := young > 0).any():
        return
    odds = np.log((young + 0.5) / (others + 0.5))
    share = 1 / (1 + np.exp(-odds))
    variance = (1 / (young + others + 1) + variances[which]) / (share * (1 - share)) + UNEXPLAINED**2
    rates.departures["reproductive_rate"] = (odds - odds[known].mean(), known / variance)
