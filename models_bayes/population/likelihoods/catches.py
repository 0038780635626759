"""The likelihood of each year's catch, given the effort on record and the animals that were there to be caught.

    catch ~ NegativeBinomial(catchability x effort x animals x ((animals + 1) / (usual size + 1))^exponent)

Each method has its own catchability. See docs/effort.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.distributions import MOST_ANIMALS, Family, dimension
from models_bayes.fitting.predictive import Observed
from models_bayes.population.likelihoods.counts import LEAST_VARIANCE, gamma_prior
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.timeline import Timeline
from stifftail.study.base import Normal

CATCH_ERROR = Normal(mean=0.25, sd=0.15)
CATCH_RATE_SD = 2.0
"""The log-scale sd of the prior on catchability, which is centred on the catch per unit of effort and count."""


class Catch(Family):
    """A negative binomial catch that need not be whole, given its mean, its shape and a Jacobian.

    The catch itself lowers the animals at risk, and so its own mean. The Jacobian allows for that.
    """

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        mean, shape, log_jacobian = parameters
        ways = pt.gammaln(value + shape) - pt.gammaln(shape) - pt.gammaln(value + 1)
        return ways - shape * pt.log1p(mean / shape) - value * pt.log1p(shape / mean) + log_jacobian

    def centre(self, *parameters: Any) -> Any:
        return parameters[0]

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        mean, shape, _ = parameters
        return rng.poisson(rng.gamma(shape, np.nan_to_num(mean).clip(0, MOST_ANIMALS) / shape))


class Catches:
    """The catches of the years and methods that have an effort on record."""

    def __init__(self, timeline: Timeline) -> None:
        spent, caught = (values[: len(timeline.years)] for values in (timeline.efforts.spent, timeline.efforts.caught))
        self.at, self.method = np.nonzero(spent)
        self.effort, self.caught = spent[spent > 0], caught[spent > 0]
        self.years = timeline.years[self.at]
        self.methods = [method.label for method in timeline.efforts.methods]
        is_explained = (timeline.removed > 0) & (timeline.effort_shares >= 0.5)
        self.share_of_year = is_explained[self.at] / np.bincount(self.at)[self.at]
        """The part of its year's Jacobian that each catch carries. It is 0 where the hazard is a random walk."""
        counts = timeline.rough_totals[self.at]
        self.usual_count = float(np.exp(np.average(np.log(counts + 1), weights=np.sqrt(self.caught + 1))))
        """The count at which catchability is sampled, since there it is nearly independent of the other parameters."""
        self.rough = (np.bincount(self.method, self.caught) + 0.5) / np.bincount(self.method, self.effort * counts)

    def add_likelihood(
        self, rates: Rates, exposure: Any, removal_rate: Any, per_unit: Any, exponent: float | Normal
    ) -> list[Observed]:
        """Add the catches. `exposure` is each year's animals at risk; `per_unit` is the animals per one counted."""
        methods = dimension("catch_method", self.methods[: len(self.rough)])
        dims = dimension(
            "catch", (f"{year}, {self.methods[at]}" for year, at in zip(self.years, self.method, strict=True))
        )
        level = pm.Normal("log_catch_rate", np.log(self.rough), CATCH_RATE_SD, dims=methods)
        rates.priors["catchability"] = f"lognormal with log sd {CATCH_RATE_SD:g}, about the catch per effort and count"
        power = gamma_prior(rates, "scarcity", exponent) if isinstance(exponent, Normal) else exponent
        catchability = pm.Deterministic("catchability", pt.exp(level) / per_unit, dims=methods)
        size = pm.Deterministic("catchability_size", pt.as_tensor(self.usual_count * per_unit))
        present = exposure[self.at]
        relative_catchability = pt.exp(power * pt.log((present + 1) / (size + 1)))
        mean = pm.Deterministic(
            "expected_catch", catchability[self.method] * self.effort * present * relative_catchability, dims=dims
        )
        shape = 1 / (gamma_prior(rates, "catch_error", CATCH_ERROR) ** 2 + LEAST_VARIANCE)
        rate = pt.where(self.share_of_year > 0, removal_rate[self.at], 0.5)
        log_jacobian = self.share_of_year * pt.log(rate / (1 - rate) / -pt.log1p(-rate))
        return [
            Observed(Catch().add("catches", mean, shape, log_jacobian, observed=self.caught, dims=dims), self.years)
        ]
