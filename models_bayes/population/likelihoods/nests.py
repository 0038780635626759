"""The likelihoods of daily nest survival d, from exposure totals (Mayfield) or from visits.

    failures      ~ Binomial(exposure days, 1 - d)
    a nest        has likelihood d^(days survived), times 1 - d^(days between the last two checks) if it failed
    nest success  = d^(nest days), for one attempt

Source: Wiegers et al. (2022); see docs/population.md.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from models_bayes.fitting.checks import thinned
from models_bayes.fitting.distributions import Binomial, Family
from models_bayes.fitting.predictive import Replicates
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.process.rates import Rates, rough_share

RATE = "daily_nest_survival"
CHECK_DAYS = 5


def nest_success(rates: Rates) -> Any:
    """The chance that a female hatches a nest in the season, however many attempts it takes."""
    if "nest_success" not in rates.values:
        settings = rates.settings
        if RATE not in rates.samples and not (rates.form(RATE).prior or rates.form(RATE).fixed):
            # A flat prior on daily survival would all but rule out success, so put it on success itself.
            once = pt.sigmoid(rates.link("nest_success"))
        else:
            once = rates[RATE] ** settings.nest_days
        rates.keep("nest_success", once)
        attempts = enumerate(np.cumprod(settings.renesting))
        rates.keep("nest_success_with_renesting", sum(tries * once * (1 - once) ** x for x, tries in attempts))
        rates.priors |= {"nest_days": f"{settings.nest_days:g}", "renesting": ", ".join(map(str, settings.renesting))}
    return rates.values["nest_success_with_renesting"]


class NestExposure(Likelihood):
    mart = "nest_exposure"

    def samples(self) -> dict[str, np.ndarray]:
        return {RATE: self.by_year(self["exposure_days"])}

    def add_likelihood(self, rates: Rates) -> None:
        days, failures = self.by_year(self["exposure_days"]), self.by_year(self["failures"])
        rates.rough_estimates[RATE] = rough_share(days - failures, days)
        at = np.flatnonzero(days)
        self.observe(Binomial().add, "nest_failures", days[at], -rates.link(RATE)[at], data=failures[at], at=at)
        nest_success(rates)


class NestFates(Family):
    """The failures among nests with the same history of visits, given the log of daily survival.

    Its parameters are then the nests' days survived, the days between the last two checks, and their days at risk.
    A copy keeps those days at risk, since nothing says how long a failed nest would have been watched.
    """

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        log_daily, survived, gap, _ = parameters
        return survived * log_daily + value * pt.log1p(-pt.exp(gap * log_daily))

    def centre(self, *parameters: Any) -> Any:
        return parameters[-1] * (1 - pt.exp(parameters[0]))

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        return rng.poisson(parameters[-1] * -np.expm1(parameters[0]))


class NestVisits(Likelihood):
    mart = "nest_histories"

    def samples(self) -> dict[str, np.ndarray]:
        return {RATE: self.by_year(self._exposure() * self["nests"])}

    def add_likelihood(self, rates: Rates) -> None:
        failed = ~np.isnan(self["days_to_failure"])
        days = self.samples()[RATE]
        rates.rough_estimates.setdefault(
            RATE, rough_share(np.maximum(days - self.by_year(failed * self["nests"]), 0), days)
        )
        log_daily, nests = -pt.softplus(-rates.link(RATE))[self.at], self["nests"]
        history = self["days_survived"] * nests, np.nan_to_num(self["days_to_failure"], nan=1), self._exposure() * nests
        self.observe(NestFates().add, "failed_nests", log_daily, *history, data=failed * nests, at=self.at)
        nest_success(rates)

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Replicates:
        """Simulate the failures by days since finding, which tests whether daily survival is constant."""
        history = np.repeat(np.arange(len(self.at)), self["nests"].astype(int))
        gap = self["days_to_failure"][history]
        # Each failure gets a day of its own between two checks. Midpoints would pile up where visits are regular.
        exposure = self["days_survived"][history] + np.nan_to_num(np.ceil(gap * rng.random(len(gap))))
        starts = np.arange(0, max(exposure.max(), 1), CHECK_DAYS)
        days = np.zeros((len(self.at), len(starts)))
        np.add.at(days, history, np.clip(exposure[:, None] - starts, 0, CHECK_DAYS))
        last = np.maximum(np.ceil(exposure / CHECK_DAYS) - 1, 0).astype(int)
        failures = np.bincount(last, ~np.isnan(gap), len(starts))
        expected = (1 - thinned(fit)[RATE][:, self.at]) @ days
        return Replicates(failures, expected, rng.poisson(expected))

    def _exposure(self) -> np.ndarray:
        """The days for which each nest was at risk, with a failure put midway between the last two checks."""
        return self["days_survived"] + np.nan_to_num((self["days_to_failure"] + 1) / 2)
