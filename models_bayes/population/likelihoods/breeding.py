"""The likelihoods of clutch size, hatching, and young per brood.

    eggs in a clutch  ~ Poisson(clutch size_t)
    eggs hatched      ~ Binomial(eggs laid, hatch rate_t)
    young             ~ Poisson(broods x brood size_t)

Source: Wiegers et al. (2022); see docs/population.md.
"""

import numpy as np
import pymc as pm

from models_bayes.fitting.checks import Posterior, Replicates
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.process.rates import Rates, RoughEstimate, rough_mean, rough_share


def poisson_totals(rates: Rates, rate: str, total: np.ndarray, units: np.ndarray) -> None:
    """Add each year's sum of Poisson counts to the model. The sum is sufficient for their mean."""
    seen = np.flatnonzero(units)
    pm.Poisson(f"{rate}_records", rates[rate][seen] * units[seen], observed=total[seen])


class Clutches(Likelihood):
    mart = "clutches"

    def samples(self) -> dict[str, np.ndarray]:
        return {"clutch_size": self.by_year(self["nests"])}

    def rough_estimates(self) -> dict[str, RoughEstimate]:
        return {"clutch_size": rough_mean(self.by_year(self["eggs"] * self["nests"]), self.by_year(self["nests"]))}

    def add_likelihood(self, rates: Rates) -> None:
        poisson_totals(rates, "clutch_size", self.by_year(self["eggs"] * self["nests"]), self.by_year(self["nests"]))

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        each = self.each("nests")
        expected = posterior["clutch_size"][:, self.at[each]]
        return Replicates(self["eggs"][each], expected, rng.poisson(expected), self.year[each])


class Hatching(Likelihood):
    mart = "hatching"

    def samples(self) -> dict[str, np.ndarray]:
        return {"hatch_rate": self.by_year(self["nests"])}

    def add_likelihood(self, rates: Rates) -> None:
        laid, hatched = (self.by_year(self[column] * self["nests"]) for column in ("laid", "hatched"))
        rates.rough_estimates["hatch_rate"] = rough_share(hatched, laid)
        seen = np.flatnonzero(laid)
        pm.Binomial("hatched", n=laid[seen], p=rates["hatch_rate"][seen], observed=hatched[seen])

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        each = self.each("nests")
        laid, lost = self["laid"][each].astype(int), 1 - posterior["hatch_rate"][:, self.at[each]]
        return Replicates(laid - self["hatched"][each], laid * lost, rng.binomial(laid, lost), self.year[each])


class Productivity(Likelihood):
    mart = "productivity"

    def samples(self) -> dict[str, np.ndarray]:
        return {"brood_size": self.by_year(self["broods"])}

    def rough_estimates(self) -> dict[str, RoughEstimate]:
        return {"brood_size": rough_mean(self.by_year(self["young"]), self.by_year(self["broods"]))}

    def add_likelihood(self, rates: Rates) -> None:
        poisson_totals(rates, "brood_size", self.by_year(self["young"]), self.by_year(self["broods"]))

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        expected = posterior["brood_size"][:, self.at] * self["broods"]
        return Replicates(self["young"], expected, rng.poisson(expected), self.year)
