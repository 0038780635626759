"""Open depletion over many periods and sites: animals are removed within a period, and multiply between periods.

    catch_j                      ~ BetaBinomial(animals present, 1 - exp(-hazard_j))
    hazard_j                     = catchability x effort_j x j^behavioural response x relative size^exponent
    log size at the first period ~ Uniform, from its catch to a million times all catches
    log size at the next period  ~ Normal(log animals left + log growth x years, sd^2 x years + demographic variance)

The catches on record are subtracted from each size. See docs/effort.md.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from models_bayes.engine.coordinates import tune
from models_bayes.fitting.distributions import Family, dimension, whole
from models_bayes.fitting.sampling import Fit
from models_bayes.population.depletion.growth import Growth, extra_seasons
from models_bayes.population.depletion.series import Campaign, Series, Sizes
from stifftail.study.base import Normal
from stifftail.study.population import Depletion

SITE_CATCHABILITY_SD = 0.7
COVARIATE_SD = 0.3
METHOD_SD = 2.0
RESPONSE_SD = 0.4
PULSE_SD = 0.5
LEAST_ERROR = 0.02
HIGHEST_HAZARD = 20
WIDEST = 1e6
"""A site's first size is within this factor of all that was caught there."""
UNBOUNDED = 0.147
"""Size has no upper limit if the posterior density of catchability at zero is above this share of its peak."""


def up_to_last_find(series: Series) -> Series:
    """Cut a series off after the last period in which any animal was caught.

    This model's size is continuous and can never reach 0, so the extinction filter follows the later periods in whole
    animals.
    """
    return series.up_to(series.period[series.catch > 0].max())


class AnimalsLeft(Family):
    """The animals left at one site after each period, given the mean and variance of log growth between periods."""

    signature = "(p),(p)->(p)"

    def __init__(self, caught: np.ndarray, years: np.ndarray) -> None:
        """`years` is the time since the period before. Like the parameters, it has no meaning for the first period."""
        self.caught, self.years = caught, years
        self.first = np.log([max(caught[0], caught.sum() / WIDEST), caught.sum() * WIDEST])

    def _next(self, numbers: Any, left: Any, mean: Any, variance: Any, years: Any) -> tuple[Any, Any]:
        """The mean and variance of the next log size. `numbers` is NumPy or PyTensor."""
        # Births and deaths together give a small population about this much variance for each animal and year.
        demographic = numbers.log1p(0.7 * years / (left + 0.5))
        return numbers.log(left) + mean - demographic / 2, variance + demographic + 1e-4

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        log_size = pt.log(value + self.caught)
        density = pt.where(log_size[0] < self.first[1], -np.log(np.ptp(self.first)), -np.inf) - log_size.sum()
        if len(self.caught) == 1:
            return density
        mean, variance = self._next(pt, value[:-1], *(each[1:] for each in (*parameters, self.years)))
        return density - (pt.log(2 * np.pi * variance) + (log_size[1:] - mean) ** 2 / variance).sum() / 2

    def centre(self, *parameters: Any) -> Any:
        return pt.as_tensor(self.caught + self.caught.mean())

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        left = np.zeros(parameters[0].shape)
        log_size = rng.uniform(self.first[0], self.first[1], left.shape[:-1])
        for at, caught in enumerate(self.caught):
            if at:
                given = (each[..., at] for each in (*parameters, self.years))
                mean, variance = self._next(np, left[..., at - 1], *given)
                log_size = rng.normal(mean, np.sqrt(variance))
            left[..., at] = np.maximum(np.exp(log_size) - caught, 1 / WIDEST)
        return left


class BetaBinomial(Family):
    """A catch, given the animals present, who need not be whole, and the two shapes of their chance of capture."""

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        present, hits, misses = parameters
        return log_beta_binomial(pt.gammaln, value, present - value, hits, misses) - pt.gammaln(value + 1)

    def centre(self, *parameters: Any) -> Any:
        present, hits, misses = parameters
        return present * hits / (hits + misses)

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        present, hits, misses = parameters
        return rng.binomial(whole(present), rng.beta(hits, misses))


class CatchRate(Transform):
    """The log of catchability times the animals left, which the catches fix closely whatever the catchability."""

    name = "scaled"
    ndim_supp = 1

    def __init__(self, catchability: Any) -> None:
        self.catchability = catchability

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.log(value * self.catchability)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.exp(value) / self.catchability

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return (value - pt.log(self.catchability)).sum()


def open_model(
    campaign: Campaign, settings: Depletion, growth: Normal, exponent: float | Normal, covariates: np.ndarray
) -> pm.Model:
    """The PyMC model of all sites. `covariates` are those of growth, standardised, by site and covariate."""
    sites = [up_to_last_find(series) for series in campaign.sites]
    with pm.Model() as model:
        dimension("site", (series.site or "all" for series in sites))
        dimension("catch_method", (method.label for method in campaign.methods))
        catchability = _catchability(sites, len(campaign.methods), settings)
        power = _stated("scarcity", exponent)
        error = pm.Deterministic(
            "catch_error", pt.as_tensor(LEAST_ERROR + _stated("catch_error_above_floor", settings.catch_error))
        )
        behavioural_response = _behavioural_response(len(sites)) if settings.wariness else None
        growths = [] if campaign.is_closed else _growths(campaign, growth, settings, covariates)
        lefts, parameters = [], []
        for at, series in enumerate(sites):
            left = _animals_left(f"left_{at + 1}", campaign, series, growths[at] if growths else None)
            usual = series.usual_method
            lefts.append(tune(left, CatchRate(catchability[at, usual]), start=_rough_catch_rates(series, usual)))
            hazards = catchability[at][series.method] * series.effort
            if behavioural_response is not None:
                hazards = hazards * pt.exp(behavioural_response[at] * np.log(series.number))
            parameters.append(_catch_parameters(series, left, hazards, power, error))
        periods = (_label(campaign, series, period) for series in sites for period in series.periods)
        pm.Deterministic("left", pt.concatenate(lefts), dims=dimension("site_and_period", periods))
        occasions = (_label(campaign, each, period) for each in sites for period in each.period[each.effort > 0])
        BetaBinomial().add(
            "catches",
            *(pt.concatenate(parts) for parts in zip(*parameters, strict=True)),
            observed=np.concatenate([series.catch[series.effort > 0] for series in sites]).astype(float),
            dims=dimension("occasion", occasions),
        )
    return model


def _label(campaign: Campaign, series: Series, period: int) -> str:
    return ", ".join(filter(None, [series.site, campaign.periods[period].label])) or "all"


def _stated(name: str, given: float | Normal) -> Any:
    """A parameter that is fixed at a number, or has a gamma prior with the stated mean and sd."""
    return pm.Gamma(name, mu=given.mean, sigma=given.sd) if isinstance(given, Normal) else np.float64(given)


def _rough_catch_rates(series: Series, method: int) -> np.ndarray:
    mine, at = (series.method == method) & (series.effort > 0), np.searchsorted(series.periods, series.period)
    caught, spent = np.bincount(at, series.catch * mine), np.bincount(at, series.effort * mine)
    usual = spent.sum() / len(spent) / 10 + 1e-300
    return np.log((caught + (caught.sum() + 1) / len(spent) / 10) / (spent + usual))


def _catchability(sites: list[Series], methods: int, settings: Depletion) -> Any:
    """Catchability by site and method. Its prior is uniform on the share that an average period takes."""
    method = np.concatenate([series.method for series in sites])
    effort = np.concatenate([series.effort for series in sites])
    catch = np.concatenate([series.catch for series in sites]) * (effort > 0)
    rates = (np.bincount(method, catch, methods) + 0.5) / (np.bincount(method, effort, methods) + 1e-300)
    rates = np.where(np.bincount(method, effort, methods) > 0, rates, 1.0)
    yields = np.array([(rates[series.method] * series.effort).sum() / len(series.periods) for series in sites])
    log_hazard = pt.log(tune(pm.Exponential("period_hazard", 1), initial=0.3))
    if settings.catchability == "shared" or len(sites) == 1:
        by_site = log_hazard - np.full(len(sites), np.log(yields.mean()))
    else:
        by_site = log_hazard - np.log(yields) + SITE_CATCHABILITY_SD * pm.Normal("site_noise", dims="site")
    by_method: Any = np.log(rates)
    if methods > 1:
        others = np.arange(methods) != np.bincount(method, catch, methods).argmax()
        by_method = by_method + others * METHOD_SD * pm.Normal("method_noise", dims="catch_method")
    return pm.Deterministic(
        "catchability", pt.exp(by_site[:, None] + by_method[None, :]), dims=("site", "catch_method")
    )


def _behavioural_response(sites: int) -> Any:
    """For each site, the power of the occasion's number by which catchability changes within a period."""
    by_site = pm.Normal("usual_wariness", 0, RESPONSE_SD) + np.zeros(sites)
    if sites > 1:
        spread = pm.Gamma("wariness_site_sd", mu=RESPONSE_SD, sigma=RESPONSE_SD / 2)
        by_site = by_site + spread * pm.Normal("wariness_site_noise", dims="site")
    return pm.Deterministic("wariness", by_site, dims="site")


def _growths(campaign: Campaign, prior: Normal, settings: Depletion, covariates: np.ndarray) -> list[Growth]:
    sites, sd = len(campaign.sites), settings.growth_sd

    def by_site(name: str, centre: float, prior_sd: float) -> Any:
        values = pm.Normal(f"usual_{name}", centre, prior_sd) + np.zeros(sites)
        if covariates.size:
            dims = dimension("covariate", settings.growth_covariates)
            values = values + (pm.Normal(f"{name}_effect", 0, COVARIATE_SD, dims=dims) * covariates).sum(1)
        if sites > 1 and sd:
            values = values + _stated(f"{name}_site_sd", sd) * pm.Normal(f"{name}_site_noise", dims="site")
        return pm.Deterministic(name, values, dims="site")

    spread: Any = sd
    if isinstance(sd, Normal):  # One that could vanish would leave a funnel.
        spread = sd.mean / 2 + pm.LogNormal("growth_sd_above_floor", *Normal(mean=sd.mean / 2, sd=sd.sd).lognormal)
        spread = pm.Deterministic("growth_sd", spread)
    rates = by_site("log_growth", *prior.lognormal)
    is_seasonal = any(abs(extra_seasons(*pair)) > 0.1 for pair in pairwise(campaign.periods))
    pulses = by_site("pulse", PULSE_SD / 2, PULSE_SD) if is_seasonal else np.zeros(sites)
    return [Growth(rates[at], spread, pulses[at]) for at in range(sites)]


def _animals_left(name: str, campaign: Campaign, series: Series, growth: Growth | None) -> Any:
    """Add the animals that are left at a site after each of its periods to the model."""
    periods = [campaign.periods[place] for place in series.periods]
    steps = [(0.0, 0.0), *(growth.between(*pair) for pair in pairwise(periods) if growth)]
    caught = np.array([series.caught_in(period) for period in series.periods], float)
    family = AnimalsLeft(caught, np.diff([period.time for period in periods], prepend=0))
    dims = dimension(f"{name}_period", (period.label for period in periods))
    parameters = (
        pt.stack([pt.as_tensor(value, dtype="float64") for value in values]) for values in zip(*steps, strict=True)
    )
    return family.add(name, *parameters, dims=dims, default_transform=CatchRate(1.0))


def _catch_parameters(series: Series, left: Any, hazards: Any, exponent: Any, error: Any) -> tuple[Any, Any, Any]:
    """The parameters of the beta-binomial, for each of a site's catches whose effort is known."""
    at, running = np.searchsorted(series.periods, series.period), np.cumsum(series.catch)
    later = running[np.searchsorted(series.period, series.period, "right") - 1] - running
    known = np.flatnonzero(series.effort)
    spared, catch = left[at[known]] + later[known], series.catch[known]
    first = left[0] + series.caught_in(series.periods[0])
    hazard = hazards[known] * pt.exp(exponent * pt.log((spared + catch + 1) / (first + 1)))
    hazard = hazard / pt.sqrt(1 + (hazard / HIGHEST_HAZARD) ** 2)
    hits = 1 / error**2
    misses = hits / (pt.exp(hazard) - 1 + 1e-12)
    return spared + catch, hits + np.zeros(len(catch)), misses


def log_beta_binomial(gammaln: Any, catch: Any, spared: Any, hits: Any, misses: Any) -> Any:
    """The beta-binomial log-likelihood of a catch with shapes `hits` and `misses`, less its constant term."""
    ways = gammaln(spared + catch + 1) - gammaln(spared + 1)
    observed = gammaln(catch + hits) + gammaln(spared + misses) - gammaln(spared + catch + hits + misses)
    return ways + observed + gammaln(hits + misses) - gammaln(hits) - gammaln(misses)


def sizes_of(campaign: Campaign, fit: Fit, exponent: float | Normal) -> list[Sizes]:
    """The draws of each site's sizes and catchability, up to its last find."""
    found, first, zeros = [], 0, np.zeros(len(fit["left"]))
    for at, series in enumerate(map(up_to_last_find, campaign.sites)):
        after = fit["left"][:, first : first + len(series.periods)]
        first += len(series.periods)
        catchability = fit["catchability"][:, at]
        usual = catchability[:, series.usual_method]
        heights, _ = np.histogram(usual, np.median(usual) / 3 * np.arange(10))
        found.append(
            Sizes(
                series,
                after + [series.caught_in(period) for period in series.periods],
                after,
                catchability,
                fit["scarcity"] if isinstance(exponent, Normal) else zeros + exponent,
                fit["wariness"][:, at] if "wariness" in fit else zeros,
                fit["catch_error"],
                bool(heights[0] < UNBOUNDED * heights.max()),
            )
        )
    return found
