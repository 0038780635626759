"""The sampler's coordinates for a birth rate that has no records of its own.

The counts fix mean growth closely, so births, survival and detection lie along a thin, curved ridge. The sampler is
given log births less the log births that would give that growth, which makes the ridge straight. This is a change of
variables, and leaves the model as it is.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from models_bayes.engine.unrolled import unrolled
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Timeline, order
from stifftail.core.ages import YOUNG

NEWBORN = 0.25
"""Young that are classified within this share of a year from birth measure the births themselves."""
LEAST_RECRUITS = 0.05
"""Below about this many recruits for each animal, the coordinate stops following the ridge."""
UNEXPLAINED = 0.05
"""The rough sd of the log odds of young in a sample, from causes other than that year's births."""


def shear_births(rates: Rates, timeline: Timeline, structure: Structure, given: dict[str, Any]) -> None:
    """Make the sampler's coordinate for mean births its distance from the births that explain the counts' growth."""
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
