"""The likelihood of the number removed each year, given the animals that were there to be taken.

    removed_t    = animals at risk_t x (1 - exp(-hazard_t))
    log hazard_t ~ StudentT(4, log of the last hazard, sqrt(years since x step^2 + 1 / removed_t + 1 / last removed))
    shortfall    ~ Normal((on record - taken) / sqrt(on record x taken), sqrt(0.05^2 + 1 / on record)), observed as 0

The random walk makes a bag informative about size. Without it, a good year, which raises both the bag and the next
count, would make removals look harmless. The make-up of the bag is taken as given. See docs/population.md.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.distributions import Family, dimension
from models_bayes.population.process.removal_hazard import HAZARD_STEP_DF
from models_bayes.population.process.timeline import Removal, Timeline

SHORTFALL_SD = 0.05
"""How far, as a share, the removals on record may exceed what was there to be taken."""


class Bag(Family):
    """The animals removed, given those at risk, and the centre and scale of a Student-t log hazard."""

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        at_risk, centre, scale = parameters
        hazard = -pt.log1p(-value / at_risk)
        of_log_hazard = pm.logp(pm.StudentT.dist(np.float64(HAZARD_STEP_DF), mu=centre, sigma=scale), pt.log(hazard))
        return of_log_hazard - pt.log(hazard) - pt.log(at_risk - value)

    def centre(self, *parameters: Any) -> Any:
        at_risk, centre, _ = parameters
        return at_risk * (1 - pt.exp(-pt.exp(centre)))

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        at_risk, centre, scale = parameters
        return at_risk * -np.expm1(-np.exp(centre + scale * rng.standard_t(HAZARD_STEP_DF, centre.shape)))


def hazard_steps(timeline: Timeline) -> list[tuple[int, int]]:
    """The years between which the hazard takes a step, because effort does not explain the later one.

    The last year has none, since its removals may not all be in.
    """
    effort_shares, removing = timeline.effort_shares, np.flatnonzero(timeline.removed[:-1]).tolist()
    return [(then, now) for then, now in pairwise(removing) if effort_shares[now] < 0.5]


def add_hazard_steps(timeline: Timeline, removal_rate: Any, step: Any) -> None:
    then, now = np.transpose(hazard_steps(timeline))
    removed = timeline.removed
    scale = pt.sqrt((now - then) * step**2 + 1 / removed[now] + 1 / removed[then])
    last_log_hazard = pt.log(-pt.log1p(-removal_rate[then]))
    dims = dimension("removal_year", timeline.years[now])
    Bag().add("removed", removed[now] / removal_rate[now], last_log_hazard, scale, observed=removed[now], dims=dims)


def add_shortfall(timeline: Timeline, excess: Any) -> None:
    """Make it unlikely that more are on record than could be taken. `excess` is that ratio, for each removal event."""
    events = [
        (year, sum(removal.animals for removal in together))
        for t, year in enumerate(timeline.years.tolist())
        for together in timeline.events(t)
        if isinstance(together[0], Removal) and t not in timeline.unknown
    ]
    if events:
        years, recorded = zip(*events, strict=True)
        sd, dims = np.sqrt(SHORTFALL_SD**2 + 1 / np.array(recorded)), dimension("removal_event", years)
        pm.Normal("shortfall", (excess - 1) / pt.sqrt(excess), sd, observed=np.zeros(len(events)), dims=dims)
