"""The state-space model that ties the rates to a series of totals."""

from typing import Any

import numpy as np
import polars as pl
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.spreads import signed_spread
from models_bayes.population.parts.nests import nest_success
from models_bayes.population.parts.part import Part, Posterior, Replicates
from models_bayes.population.parts.rates import Rates
from stifftail.study.population import Integrated

EARLIER_SD = 0.5
"""Log-scale spread of the cohorts that were hatched before the first year and recruit after it."""


def reproduction_factors(settings: Integrated, samples: dict[str, np.ndarray]) -> list[str]:
    """The rates whose product, with the female share, is the reproductive rate."""
    known = {*samples, *settings.rates}
    if "brood_size" in known:
        if settings.productivity_per == "successful_nest":
            return ["brood_size", "nest_success_with_renesting"]
        return ["brood_size"]
    if known & {"clutch_size", "hatch_rate", "daily_nest_survival", "chick_survival"}:
        return ["clutch_size", "hatch_rate", "nest_success_with_renesting", "chick_survival"]
    return ["reproductive_rate"]


def reproductive_rate(rates: Rates, settings: Integrated) -> Any:
    """Female young fledged for each breeding female."""
    factors = reproduction_factors(settings, rates.samples)
    if factors != ["reproductive_rate"]:
        product = settings.female_share
        for name in factors:
            product = product * (nest_success(rates) if name.startswith("nest") else rates[name])
        rates.keep("reproductive_rate", product)
        rates.priors["female_share"] = f"{settings.female_share:g}"
    return rates["reproductive_rate"]


class Population(Part):
    """Breeding females just before breeding. Survivors are binomial and recruits Poisson, taken as one normal."""

    mart = "annual_totals"

    def __init__(self, records: pl.DataFrame, years: np.ndarray, settings: Integrated, separate: bool) -> None:
        super().__init__(records, years)
        self.settings, self.separate = settings, separate
        self.fitted = (self.at > 0) | (settings.first_total is None)

    def samples(self) -> dict[str, np.ndarray]:
        return {"population_size": self.by_year(np.ones(len(self.at)))}

    def add_likelihood(self, rates: Rates) -> None:
        settings, delay, scale = self.settings, self.settings.first_breeding_age, self.settings.females_per_unit
        adult = rates["adult_survival"]
        recruits = reproductive_rate(rates, settings) * (rates["first_year_survival"] if self.separate else adult)
        year = np.arange(len(self.years))
        recruits = recruits[np.maximum(year + 1 - delay, 0)]
        for back in range(delay - 1):
            recruits = recruits * adult[np.maximum(year - back, 0)]
        rates.priors["first_breeding_age"] = str(delay)
        if delay > 1:
            earlier = pm.LogNormal("earlier_cohorts", 0, EARLIER_SD, shape=delay - 1)
            rates.priors["cohorts hatched before the first year"] = (
                f"the first year's, times LogNormal(0, {EARLIER_SD})"
            )

        totals = dict(zip(self.at.tolist(), zip(self["total"], np.nan_to_num(self["se"]), strict=True), strict=True))
        error = self._count_error(rates)
        z = pm.Normal("population_raw", dims="year")
        sizes: list[Any] = []
        terms = []
        for t in year:
            if t == 0:
                mean, variance = self._first_year(rates)
            else:
                parents = sizes[t - delay] if t >= delay else sizes[0] * earlier[t - 1]
                joining, staying = parents * recruits[t - 1], sizes[-1] * adult[t - 1]
                mean, variance = joining + staying, (joining + staying * (1 - adult[t - 1])) / scale
            # Each size is written about its mean given the last size and its own total. This is exact, and
            # samples well whether the counts or the demography are the sharper.
            sd = pt.sqrt(variance)
            if t in totals and (t > 0 or settings.first_total is None):
                total, se = totals[t]
                noise = error * (mean if t else total) if settings.count_error == "proportional" else error
                noise = pt.sqrt(noise**2 + se**2) if se else noise
                spread = variance + noise**2
                terms.append(pt.log(spread) + (total - mean) ** 2 / spread)
                mean, sd = mean + (total - mean) * variance / spread, noise * pt.sqrt(variance / spread)
            # The softplus changes nothing above a few females, and keeps a tiny population above zero.
            sizes.append(pt.softplus(2 * scale * (mean + sd * z[t])) / (2 * scale))
        pm.Potential("totals", -pt.stack(terms).sum() / 2)
        rates.keep("population_size", pt.stack(sizes))

    def _first_year(self, rates: Rates) -> tuple[Any, Any]:
        first, prior = max(self["total"][0], 1.0), self.settings.first_total
        mean, sd = (prior.mean, prior.sd) if prior else (first, first * (1 if self.at[0] == 0 else 0.3))
        rates.priors["population_size in the first year"] = f"Normal({mean:g}, {sd:g})"
        return pt.constant(np.float64(mean)), pt.constant(np.float64(sd**2))

    def _count_error(self, rates: Rates) -> Any:
        proportional = self.settings.count_error == "proportional"
        limit = self.settings.count_error_limit or (1.0 if proportional else max(self["total"].max(), 1.0))
        rates.priors["count_error"] = f"Uniform(0, {limit:g})" + (", as a share of the total" if proportional else "")
        return signed_spread(
            "count_error", limit, min(0.05 * (1 if proportional else self["total"].mean() + 1), limit / 2)
        )

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        expected = posterior["population_size"][:, self.at[self.fitted]]
        error = posterior["count_error"][:, None] * (expected if self.settings.count_error == "proportional" else 1)
        noise = np.sqrt(error**2 + np.nan_to_num(self["se"][self.fitted]) ** 2)
        return self["total"][self.fitted], expected, np.maximum(rng.normal(expected, noise), 0)
