"""The likelihood of repeated counts of broods, which measure chick survival.

    second count    ~ Poisson(first count x d^interval)
    logit d         = level_t + slope_t x standardised age
    chick survival  = the product of daily survival d over every age up to fledging

Source: Wiegers et al. (2022); see docs/population.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from models_bayes.engine.coordinates import tune
from models_bayes.fitting.checks import Posterior, thinned
from models_bayes.fitting.coordinates import Shifted
from models_bayes.fitting.distributions import dimension
from models_bayes.fitting.predictive import Replicates
from models_bayes.fitting.priors import beta
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.process.rates import Rates, RoughEstimate, rough_share

RATE = "chick_survival"


class Broods(Likelihood):
    mart = "brood_counts"

    def samples(self) -> dict[str, np.ndarray]:
        return {RATE: self.by_year(self["broods"])}

    def standard_age(self, days: np.ndarray) -> np.ndarray:
        """Ages in days, standardised by the mean and sd of the ages of the broods that were counted."""
        ages = self["age_days"][self.each("broods")]
        return (days - ages.mean()) / (ages.std(ddof=1) if np.ptp(ages) else 1)

    def add_likelihood(self, rates: Rates) -> None:
        form, days = rates.form(RATE), rates.settings.fledging_days
        seen = self.samples()[RATE] > 0
        level, slope = self._curves(rates, seen)
        pm.Deterministic("chick_logit", level, dims="year")
        pm.Deterministic("chick_age_slope", slope, dims="year")

        def daily_at(at: np.ndarray, age: np.ndarray) -> Any:
            return 1 / (1 + pt.exp(-level[at] + (-slope)[at] * self.standard_age(age)))

        # Records that share a year, age and interval enter through their sums alone.
        cells, cell = np.unique(np.c_[self.at, self["age_days"], self["interval_days"]], axis=0, return_inverse=True)
        first, second = (np.bincount(cell.ravel(), self[c] * self["broods"]) for c in ("first_count", "second_count"))
        at, age, interval = cells[first > 0].T
        pairs, pair = np.unique(np.c_[at, age], axis=0, return_inverse=True)
        daily = daily_at(pairs[:, 0].astype(int), pairs[:, 1])[pair.ravel()]
        labels = (f"{self.years[int(t)]}, aged {days:g}, after {gap:g}" for t, days, gap in cells[first > 0])
        dims = dimension("brood_interval", labels)
        pm.Poisson("chicks_seen_again", first[first > 0] * daily**interval, observed=second[first > 0], dims=dims)

        survival = pt.cumprod(daily_at(np.arange(len(self.years))[:, None], np.arange(1.0, days + 1)), axis=1)[:, -1]
        if form.by_year == "independent" and not seen.all():
            shapes = rates.beta_shapes(form)
            unseen = pm.Beta("chick_survival_unseen", *shapes, dims=dimension("year_without_broods", self.years[~seen]))
            rates.priors[f"{RATE} in a year without broods"] = beta(shapes).words
            survival = survival * seen + unseen[np.maximum(np.cumsum(~seen) - 1, 0)] * ~seen
        rates.keep(RATE, survival)
        rates.priors["fledging_days"] = str(days)

    def _curves(self, rates: Rates, seen: np.ndarray) -> tuple[Any, Any]:
        """The logit of daily survival at the mean age, and its slope with age, in each year."""
        form, label = rates.form(RATE), "daily_chick_survival"
        by_age = form.by_age and np.ptp(self["age_days"]) > 0
        days = self.by_year(self["first_count"] * self["interval_days"] * self["broods"])
        lost = np.clip(self.by_year((self["first_count"] - self["second_count"]) * self["broods"]), 0, days)
        estimate, precision = rough_share(days - lost, days)
        # The Poisson takes the survivors as the noisy part, so the losses are far less exact than they look.
        rates.rough_estimates[RATE] = RoughEstimate(
            estimate,
            precision * lost / np.maximum(self.by_year(self["first_count"] * self["broods"]), 1),
        )
        normal, apart = f"Normal(0, {form.coefficient_sd:g})", form.by_year == "independent"
        curves, own = (int(seen.sum()), np.maximum(np.cumsum(seen) - 1, 0)) if apart else (1, np.zeros(len(seen), int))
        slope, dims = pt.zeros(curves), dimension("chick_curve", self.years[seen] if apart else ["all years"])
        if by_age:
            slope = pm.Normal("chick_slope", 0, form.coefficient_sd, dims=dims)
            rates.priors[f"{label}: effect of age"] = normal
        if not apart:
            return rates.link(RATE, label), slope[own]
        # Most losses are of young chicks. Sampling the curve's height at their age frees it from the slope.
        losses = np.maximum(self["first_count"] - self["second_count"], 0) * self["broods"] + 1e-9
        pivot = np.average(self.standard_age(self["age_days"]), weights=losses)
        level = pm.Normal("chick_level", 0, form.coefficient_sd, dims=dims)
        tune(level, Shifted(slope * pivot), start=estimate[seen])
        rates.priors[f"{label} in each year"] = f"{normal} on the logit scale"
        return level[own], slope[own]

    def daily_survival(self, posterior: Posterior, at: np.ndarray, age: np.ndarray) -> np.ndarray:
        """Draws of daily survival for chicks of these ages, in the years with these indices."""
        link = posterior["chick_logit"][:, at] + posterior["chick_age_slope"][:, at] * self.standard_age(age)
        return 1 / (1 + np.exp(-link))

    def _log_survival(self, posterior: Posterior) -> np.ndarray:
        """The log of survival over each record's interval, by draw."""
        pairs, pair = np.unique(np.c_[self.at, self["age_days"]], axis=0, return_inverse=True)
        daily = self.daily_survival(posterior, pairs[:, 0].astype(int), pairs[:, 1])
        return np.log(daily)[:, pair.ravel()] * self["interval_days"]

    def _expected(self, posterior: Posterior) -> np.ndarray:
        return self["first_count"] * np.exp(self._log_survival(posterior))

    def log_likelihood(self, posterior: Posterior) -> np.ndarray:
        """The log-likelihood of each distinct record, by draw."""
        first, second, log_survival = self["first_count"], self["second_count"], self._log_survival(posterior)
        fixed = special.xlogy(second, first) - special.gammaln(second + 1)
        return second * log_survival - first * np.exp(log_survival) + fixed

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Replicates:
        each = self.each("broods")
        expected = self._expected(thinned(fit))[:, each]
        return Replicates(self["second_count"][each], expected, rng.poisson(expected), self.year[each])
