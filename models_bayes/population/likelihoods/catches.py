"""The likelihood of each year's catch, given the effort on record and the animals that were there to be caught.

    catch ~ NegativeBinomial(catchability x effort x animals x ((animals + 1) / (usual size + 1))^exponent)

Each method has its own catchability. See docs/effort.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.checks import Posterior, Replicates
from models_bayes.population.likelihoods.counts import LEAST_VARIANCE, gamma_prior
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.timeline import Timeline
from stifftail.study.base import Normal

CATCH_ERROR = Normal(mean=0.25, sd=0.15)
CATCH_RATE_SD = 2.0
"""The log-scale sd of the prior on catchability, which is centred on the catch per unit of effort and count."""


class Catches:
    """The catches of the years and methods that have an effort on record."""

    def __init__(self, timeline: Timeline) -> None:
        spent, caught = (values[: len(timeline.years)] for values in (timeline.efforts.spent, timeline.efforts.caught))
        self.at, self.method = np.nonzero(spent)
        self.effort, self.caught = spent[spent > 0], caught[spent > 0]
        self.years = timeline.years[self.at]
        counts = timeline.rough_totals[self.at]
        self.usual_count = float(np.exp(np.average(np.log(counts + 1), weights=np.sqrt(self.caught + 1))))
        """The count at which catchability is sampled, since there it is nearly independent of the other parameters."""
        self.rough = (np.bincount(self.method, self.caught) + 0.5) / np.bincount(self.method, self.effort * counts)

    def add_likelihood(self, rates: Rates, exposure: Any, per_unit: Any, exponent: float | Normal) -> None:
        """Add the catches. `exposure` is each year's animals at risk; `per_unit` is the animals per one counted."""
        level = pm.Normal("catchability_raw", np.log(self.rough), CATCH_RATE_SD, shape=len(self.rough))
        rates.priors["catchability"] = f"lognormal with log sd {CATCH_RATE_SD:g}, about the catch per effort and count"
        power = gamma_prior(rates, "scarcity", exponent) if isinstance(exponent, Normal) else exponent
        catchability = pm.Deterministic("catchability", pt.exp(level) / per_unit)
        size = pm.Deterministic("catchability_size", pt.as_tensor(self.usual_count * per_unit))
        present = exposure[self.at]
        relative_catchability = pt.exp(power * pt.log((present + 1) / (size + 1)))
        mean = pm.Deterministic(
            "expected_catch", catchability[self.method] * self.effort * present * relative_catchability
        )
        shape = 1 / (gamma_prior(rates, "catch_error", CATCH_ERROR) ** 2 + LEAST_VARIANCE)
        # Written out because apportioned animals are not whole.
        ways = pt.gammaln(self.caught + shape) - pt.gammaln(shape)
        pm.Potential("catches", ways - shape * pt.log1p(mean / shape) - self.caught * pt.log1p(shape / mean))

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        expected, shape = posterior["expected_catch"], posterior["catch_error"][:, None] ** -2
        return Replicates(self.caught, expected, rng.poisson(rng.gamma(shape, expected / shape)), self.years)
