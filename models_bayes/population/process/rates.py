"""Vital rates by year, as a generalised linear mixed model on the log or logit scale.

    link(rate_t) = intercept + trend x time_t + sum of coefficient x covariate_t + year effect_t
    year effect_t ~ Normal(0, sd)

Time and covariates are standardised. Source: Wiegers et al. (2022); see docs/population.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats
from scipy.special import expit, logit

from models_bayes.engine.coordinates import tune
from models_bayes.fitting.coordinates import PartiallyCentred, Shifted, fold, signed
from models_bayes.fitting.priors import Prior, beta, lognormal
from stifftail.study.base import Beta, Normal
from stifftail.study.population import COUNT_RATES, Parts, Rate

FEWEST_YEARS = 4
"""Fewer years of records than this cannot tell a spread between years, so the default is then a constant."""
TRENDING = ("clutch_size", "daily_nest_survival")
VAGUE_COUNT = Normal(mean=4, sd=5)


class RoughEstimate(NamedTuple):
    """What a rate's own records say of it in each year. The sampler's year effects are partially centred on this."""

    link: np.ndarray
    precision: np.ndarray


def standardised(values: np.ndarray) -> np.ndarray:
    """Scale values to a mean of 0 and an sd of 1. A missing value is put at the mean."""
    return np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values, ddof=1))


def rough_mean(total: np.ndarray, units: np.ndarray) -> RoughEstimate:
    """The log of a Poisson mean in each year, from the total over so many units."""
    return RoughEstimate(np.log((total + 0.5) / np.maximum(units, 1)), total)


def rough_share(hits: np.ndarray, trials: np.ndarray) -> RoughEstimate:
    """The logit of a binomial probability in each year."""
    share = (hits + 0.5) / (trials + 1)
    return RoughEstimate(logit(share), trials * share * (1 - share))


@dataclass
class Rates:
    """Makes each rate once, inside a PyMC model with a `year` dimension, and remembers the priors it used."""

    settings: Parts
    years: np.ndarray
    samples: dict[str, np.ndarray]
    """For each rate with records of its own, their sample size in each year."""
    covariate: Callable[[str, str], np.ndarray]
    """Gives a covariate's standardised value in each year, from its name and that of the rate it acts on."""
    varies_by_default: bool
    usual: dict[str, Rate] = field(default_factory=dict)
    """The form and prior of a rate, where `settings` leave them open."""
    rough_estimates: dict[str, RoughEstimate] = field(default_factory=dict)
    departures: dict[str, tuple[np.ndarray, Any]] = field(default_factory=dict)
    """Rough estimates, with their precision, of how far each year's rate departs from the mean of all years."""
    shears: dict[str, Any] = field(default_factory=dict)
    """For a rate on the log scale, the term that is added to its intercept to make the sampler's coordinate."""
    values: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)
    prior_quantiles: dict[str, Callable[[np.ndarray], np.ndarray]] = field(default_factory=dict)
    """The quantile function of each prior. That of a rate is for its value in an average year."""
    _links: dict[str, Any] = field(default_factory=dict)

    def form(self, name: str) -> Rate:
        """The rate's settings, with the defaults filled in."""
        given = next((rate for key, rate in self.settings.rates.items() if key == name), Rate())
        usual, years = self.usual.get(name, Rate()), np.count_nonzero(self.samples.get(name, 0))
        free = self.varies_by_default and not given.fixed
        by_year = "random" if free and years >= FEWEST_YEARS and name != "hatch_rate" else "constant"
        if free and name == "chick_survival" and years and not (given.trend or given.covariates):
            by_year = "independent"
        trend = by_year == "random" and name in TRENDING and not given.by_year
        update = {
            "by_year": given.by_year or (free and usual.by_year) or by_year,
            "trend": trend if given.trend is None else given.trend,
            "prior": given.prior or (None if given.fixed else usual.prior),
            "year_sd": given.year_sd or (None if "year_sd_limit" in given.model_fields_set else usual.year_sd),
        }
        return given.model_copy(update=update)

    def __getitem__(self, name: str) -> Any:
        """The rate in each year. It is added to the model, and stored with the draws, when first asked for."""
        if name not in self.values:
            self.keep(name, self.unkept(name))
        return self.values[name]

    def unkept(self, name: str) -> Any:
        """The rate in each year, without storing it, for a caller that will change it first."""
        return pt.exp(self.link(name)) if name in COUNT_RATES else pt.sigmoid(self.link(name))

    def note_prior(self, name: str, prior: Prior) -> None:
        self.priors[name], self.prior_quantiles[name] = prior

    def keep(self, name: str, value: Any) -> Any:
        """Store a rate that was worked out from others, under its name."""
        self.values[name] = pm.Deterministic(name, value, dims="year")
        return self.values[name]

    def link(self, name: str, label: str | None = None) -> Any:
        """The rate on its link scale. `label` names its intercept, where that is of another quantity than `name`."""
        if name not in self._links:
            form, label = self.form(name), label or name
            link = self._intercept(name, label, form) + np.zeros(len(self.years))
            terms = {"trend": standardised(self.years)} if form.trend and len(self.years) > 1 else {}
            terms |= {f"effect_{at}": self.covariate(covariate, name) for at, covariate in enumerate(form.covariates)}
            titles = ["trend", *form.covariates] if "trend" in terms else form.covariates
            for (term, values), title in zip(terms.items(), titles, strict=True):
                link = link + pm.Normal(f"{name}_{term}", 0, form.coefficient_sd) * values
                self.priors[f"{label}: effect of {title}"] = f"Normal(0, {form.coefficient_sd:g})"
            if form.by_year == "random":
                link = self._with_year_effects(name, label, form, link)
            self._links[name] = link
        return self._links[name]

    def _intercept(self, name: str, label: str, form: Rate) -> Any:
        is_count, typical = name in COUNT_RATES, f"{label}_typical"
        if form.fixed:
            self.priors[label] = f"fixed at {form.fixed:g}"
            return pt.constant(np.log(form.fixed) if is_count else min(logit(form.fixed), 30.0), dtype="float64")
        if form.prior is None and name in self.samples:
            estimate, precision = self.rough_estimates.get(name, (np.zeros(1), np.ones(1)))
            start = np.average(estimate, weights=precision + 1e-9)
            intercept = tune(pm.Normal(f"{label}_intercept", 0, form.coefficient_sd), initial=start)
            pm.Deterministic(typical, pt.exp(intercept) if is_count else pt.sigmoid(intercept))
            self.priors[label] = f"Normal(0, {form.coefficient_sd:g}) on the {'log' if is_count else 'logit'} scale"
            self.prior_quantiles[label] = lambda q: (np.exp if is_count else expit)(
                stats.norm.ppf(q, 0, form.coefficient_sd)
            )
            return intercept
        # A wide normal on the logit scale piles up at 0 and 1, which matters when no records outweigh it.
        if is_count:
            prior = form.prior or VAGUE_COUNT
            self.note_prior(label, lognormal(prior))
            intercept = pm.Normal(f"{label}_intercept", *prior.lognormal)
            if name in self.shears:
                tune(intercept, Shifted(self.shears[name]))
            pm.Deterministic(typical, pt.exp(intercept))
            return intercept
        shapes = self.beta_shapes(form)
        self.note_prior(label, beta(shapes))
        share = pm.Beta(typical, *shapes)
        return pt.log(share) - pt.log1p(-share)

    @staticmethod
    def beta_shapes(form: Rate) -> tuple[float, float]:
        return Beta(**form.prior.model_dump()).shapes if form.prior else (1.0, 1.0)

    def _with_year_effects(self, name: str, label: str, form: Rate, mean: Any) -> Any:
        """The rate on its link scale, which is normal about `mean` in each year."""
        if form.year_sd:
            sd, words = pm.LogNormal(f"{name}_year_sd", *form.year_sd.lognormal), lognormal(form.year_sd).words
        else:
            limit = form.year_sd_limit
            sd, words = (
                fold(pm.Uniform(f"{name}_year_sd", 0, limit), limit, min(0.2, limit / 2)),
                f"Uniform(0, {limit:g})",
            )
        self.priors[f"{label}: sd of year effects"] = words
        estimate, precision = self.rough_estimates.get(name, (None, None))
        link = pm.Normal(
            f"{label}_link", mean, sd, dims="year", default_transform=PartiallyCentred(estimate, precision)
        )
        if name in self.departures:
            departure, precision = self.departures[name]
            estimate = mean.mean() + departure
        return tune(link, PartiallyCentred(estimate, precision, signed(sd)), start=0.0)
