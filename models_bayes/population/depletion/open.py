"""Open depletion over many periods and sites: animals are removed within a period, and multiply between periods.

    catch_j                      ~ BetaBinomial(animals present, 1 - exp(-hazard_j))
    hazard_j                     = catchability x effort_j x j^behavioural response x relative size^exponent
    log size at the next period  ~ Normal(log animals left + log growth x years, sd^2 x years + demographic variance)

The sampler's coordinate for a size is catchability times the animals left, which the catches fix closely whatever the
catchability. See docs/effort.md.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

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
UNBOUNDED = 0.147
"""Size has no upper limit if the posterior density of catchability at zero is above this share of its peak."""


def up_to_last_find(series: Series) -> Series:
    """Cut a series off after the last period in which any animal was caught.

    This model's size is continuous and can never reach 0, so the extinction filter follows the later periods in whole
    animals.
    """
    return series.up_to(series.period[series.catch > 0].max())


def open_model(
    campaign: Campaign, settings: Depletion, growth: Normal, exponent: float | Normal, covariates: np.ndarray
) -> pm.Model:
    """The PyMC model of all sites. `covariates` are those of growth, standardised, by site and covariate."""
    sites = [up_to_last_find(series) for series in campaign.sites]
    with pm.Model() as model:
        catchability = _catchability(sites, len(campaign.methods), settings)
        power = _stated("scarcity", exponent)
        error = pm.Deterministic(
            "catch_error", pt.as_tensor(LEAST_ERROR + _stated("catch_error_raw", settings.catch_error))
        )
        behavioural_response = _behavioural_response(len(sites)) if settings.wariness else None
        growths = [] if campaign.is_closed else _growths(campaign, growth, settings.growth_sd, covariates)
        lefts = []
        for at, series in enumerate(sites):
            caught = np.array([series.caught_in(period) for period in series.periods])
            usual = series.usual_method
            seen = pm.Flat(f"left_{at}_raw", shape=len(caught), initval=_rough_catch_rates(series, usual))
            lefts.append(left := pt.exp(seen) / catchability[at, usual])
            pm.Potential(f"to_size_{at}", pt.log(left / (left + caught)))
            if len(caught) > 1:
                pm.Potential(f"growth_{at}", _log_growth(campaign, series, growths[at], left, left + caught))
            hazards = catchability[at][series.method] * series.effort
            if behavioural_response is not None:
                hazards = hazards * pt.exp(behavioural_response[at] * np.log(series.number))
            pm.Potential(f"catches_{at}", _log_catches(series, left, hazards, power, error))
        pm.Deterministic("left", pt.concatenate(lefts))
    return model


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
    log_hazard = pt.log(pm.Exponential("period_hazard", 1, initval=0.3))
    if settings.catchability == "shared" or len(sites) == 1:
        by_site = log_hazard - np.full(len(sites), np.log(yields.mean()))
    else:
        by_site = log_hazard - np.log(yields) + SITE_CATCHABILITY_SD * pm.Normal("site_raw", shape=len(sites))
    by_method: Any = np.log(rates)
    if methods > 1:
        others = np.arange(methods) != np.bincount(method, catch, methods).argmax()
        by_method = by_method + others * METHOD_SD * pm.Normal("method_raw", shape=methods)
    return pm.Deterministic("catchability", pt.exp(by_site[:, None] + by_method[None, :]))


def _behavioural_response(sites: int) -> Any:
    """For each site, the power of the occasion's number by which catchability changes within a period."""
    by_site = pm.Normal("usual_wariness", 0, RESPONSE_SD) + np.zeros(sites)
    if sites > 1:
        spread = pm.Gamma("wariness_site_sd", mu=RESPONSE_SD, sigma=RESPONSE_SD / 2)
        by_site = by_site + spread * pm.Normal("wariness_site_raw", shape=sites)
    return pm.Deterministic("wariness", by_site)


def _growths(campaign: Campaign, prior: Normal, sd: float | Normal, covariates: np.ndarray) -> list[Growth]:
    sites = len(campaign.sites)

    def by_site(name: str, centre: float, prior_sd: float) -> Any:
        values = pm.Normal(f"usual_{name}", centre, prior_sd) + np.zeros(sites)
        if covariates.size:
            values = values + (
                pm.Normal(f"{name}_effect", 0, COVARIATE_SD, shape=covariates.shape[1]) * covariates
            ).sum(1)
        if sites > 1 and sd:
            values = values + _stated(f"{name}_site_sd", sd) * pm.Normal(f"{name}_site_raw", shape=sites)
        return pm.Deterministic(name, values)

    spread: Any = sd
    if isinstance(sd, Normal):  # One that could vanish would leave a funnel.
        spread = sd.mean / 2 + pm.LogNormal("growth_sd_raw", *Normal(mean=sd.mean / 2, sd=sd.sd).lognormal)
        spread = pm.Deterministic("growth_sd", spread)
    rates = by_site("log_growth", *prior.lognormal)
    is_seasonal = any(abs(extra_seasons(*pair)) > 0.1 for pair in pairwise(campaign.periods))
    pulses = by_site("pulse", PULSE_SD / 2, PULSE_SD) if is_seasonal else np.zeros(sites)
    return [Growth(rates[at], spread, pulses[at]) for at in range(sites)]


def _log_growth(campaign: Campaign, series: Series, growth: Growth, left: Any, before: Any) -> Any:
    """The log density of a site's sizes, each given the animals left at the end of the period before."""
    total = 0.0
    for at, (first, second) in enumerate(pairwise(campaign.periods[place] for place in series.periods)):
        mean, variance = growth.between(first, second)
        # Births and deaths together give a small population about this much variance for each animal and year.
        demographic = pt.log1p(0.7 * (second.time - first.time) / (left[at] + 0.5))
        variance = variance + demographic + 1e-4
        total -= (pt.log(variance) + (pt.log(before[at + 1] / left[at]) - mean + demographic / 2) ** 2 / variance) / 2
    return total


def _log_catches(series: Series, left: Any, hazards: Any, exponent: Any, error: Any) -> Any:
    """The log-likelihood of each of a site's catches whose effort is known."""
    at, running = np.searchsorted(series.periods, series.period), np.cumsum(series.catch)
    later = running[np.searchsorted(series.period, series.period, "right") - 1] - running
    known = np.flatnonzero(series.effort)
    spared, catch = left[at[known]] + later[known], series.catch[known]
    first = left[0] + series.caught_in(series.periods[0])
    hazard = hazards[known] * pt.exp(exponent * pt.log((spared + catch + 1) / (first + 1)))
    hazard = hazard / pt.sqrt(1 + (hazard / HIGHEST_HAZARD) ** 2)
    hits = 1 / error**2
    misses = hits / (pt.exp(hazard) - 1 + 1e-12)
    return log_beta_binomial(pt.gammaln, catch, spared, hits, misses)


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
