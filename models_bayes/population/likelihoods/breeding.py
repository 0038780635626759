"""The likelihoods of clutch size, hatching, and young per brood.

    eggs in a clutch  ~ Poisson(clutch size_t)
    eggs hatched      ~ Binomial(eggs laid, hatch rate_t)
    young             ~ Poisson(broods x brood size_t)

Source: Wiegers et al. (2022); see docs/population.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.checks import thinned
from models_bayes.fitting.distributions import MOST_ANIMALS
from models_bayes.fitting.predictive import Replicates
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.process.rates import Rates, RoughEstimate, rough_mean, rough_share


def poisson_totals(likelihood: Likelihood, name: str, rate: Any, total: np.ndarray, units: np.ndarray) -> None:
    """Add each year's sum of Poisson counts to the model. The sum is sufficient for their mean."""
    seen = np.flatnonzero(units)
    likelihood.observe(pm.Poisson, name, pt.minimum(rate[seen] * units[seen], MOST_ANIMALS), data=total[seen], at=seen)


class Clutches(Likelihood):
    mart = "clutches"

    def samples(self) -> dict[str, np.ndarray]:
        return {"clutch_size": self.by_year(self["nests"])}

    def rough_estimates(self) -> dict[str, RoughEstimate]:
        return {"clutch_size": rough_mean(self.by_year(self["eggs"] * self["nests"]), self.by_year(self["nests"]))}

    def add_likelihood(self, rates: Rates) -> None:
        eggs = self.by_year(self["eggs"] * self["nests"])
        poisson_totals(self, "eggs", rates["clutch_size"], eggs, self.by_year(self["nests"]))

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Replicates:
        each = self.each("nests")
        expected = thinned(fit)["clutch_size"][:, self.at[each]]
        return Replicates(self["eggs"][each], expected, rng.poisson(expected), self.year[each])


class Hatching(Likelihood):
    mart = "hatching"

    def samples(self) -> dict[str, np.ndarray]:
        return {"hatch_rate": self.by_year(self["nests"])}

    def add_likelihood(self, rates: Rates) -> None:
        laid, hatched = (self.by_year(self[column] * self["nests"]) for column in ("laid", "hatched"))
        rates.rough_estimates["hatch_rate"] = rough_share(hatched, laid)
        seen = np.flatnonzero(laid)
        self.observe(pm.Binomial, "hatched", laid[seen], rates["hatch_rate"][seen], data=hatched[seen], at=seen)

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Replicates:
        each = self.each("nests")
        laid, lost = self["laid"][each].astype(int), 1 - thinned(fit)["hatch_rate"][:, self.at[each]]
        return Replicates(laid - self["hatched"][each], laid * lost, rng.binomial(laid, lost), self.year[each])


class Productivity(Likelihood):
    mart = "productivity"

    def samples(self) -> dict[str, np.ndarray]:
        return {"brood_size": self.by_year(self["broods"])}

    def rough_estimates(self) -> dict[str, RoughEstimate]:
        return {"brood_size": rough_mean(self.by_year(self["young"]), self.by_year(self["broods"]))}

    def add_likelihood(self, rates: Rates) -> None:
        poisson_totals(self, "young", rates["brood_size"], self.by_year(self["young"]), self.by_year(self["broods"]))
