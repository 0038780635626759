"""The checks of every sampled model: its fit to the data, runs in its residuals, and conflict with its priors.

Each check adds its row to `results`, and gives back the flags that are to stand beside the numbers that it affects.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from models_bayes.fitting.defaults import normal_scores
from models_bayes.fitting.predictive import Replicates
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.sampling import Fit
from stifftail.core.messages import Flags, Message

Posterior = dict[str, np.ndarray]
"""The draws of each variable of a fit, with its chains laid end to end."""
CHECK_DRAWS = 400
WEAK_OVERLAP = 0.35
OVERLAP_BINS = 20
UNLIKELY = 0.025
FEWEST_YEARS = 8
"""A series with fewer years than this cannot show a run."""
CONFLICT = 3.0
"""A posterior conflicts with its prior when its mean lies this many standard deviations from the prior's."""
GAINS = ("survival", "recruitment", "reproductive_rate", "brood_size", "clutch_size", "natural_growth_rate")
"""The endings of the names of parameters that raise growth."""
ERRORS = ("_error", "_sd", "_noise", "hazard_step")
"""The endings of the names of spreads. One that is smaller than its prior expects is no conflict."""


class Run(NamedTuple):
    """Years in which the residuals keep to one side for longer than chance allows."""

    is_above: bool
    first_year: int
    last_year: int


def thinned(fit: Fit, draws: int = CHECK_DRAWS) -> Posterior:
    """About this many evenly spaced draws of every variable."""
    total = fit.diagnostics.chains * fit.diagnostics.draws
    return {str(name): fit[str(name)][:: max(total // draws, 1)] for name in fit.posterior}


def check_data(results: Results, population: str, data: str, copies: Replicates, cause: str = "rate") -> Flags:
    """Check one data set for overdispersion and for runs. `cause` is the code of what a run would suggest."""
    flags = _check_dispersion(results, population, data, copies)
    if copies.years is not None and len(years := np.unique(copies.years[~np.isnan(copies.years)])) >= FEWEST_YEARS:
        of_year = (copies.years[:, None] == years).astype(float)
        real, copy = ((values - copies.expected) @ of_year for values in (copies.observed, copies.simulated))
        spread = copy.std(axis=0) + 1e-9
        if run := check_runs(results, population, data, years, real / spread, copy / spread):
            flags.append(Message("data_run", flag="runs", data=data, cause=cause, **run._asdict()))
    results.caveat(population, *flags)
    return flags


def _check_dispersion(results: Results, population: str, data: str, copies: Replicates) -> Flags:
    """A posterior predictive check with the Freeman-Tukey statistic, sum((sqrt(y) - sqrt(expected))^2).

    The p-value is the share of draws in which the simulated data have a larger statistic than the real data.
    """
    real, copy = (
        ((np.sqrt(values) - np.sqrt(copies.expected)) ** 2).sum(axis=1)
        for values in (copies.observed, copies.simulated)
    )
    p_value = float(np.mean(copy > real) + np.mean(copy == real) / 2)
    verdict, flags = Message("fits"), []
    if p_value < UNLIKELY:
        verdict, flags = Message("overdispersed"), [Message("poor_fit", data=data)]
    elif p_value > 1 - UNLIKELY:
        verdict = Message("underdispersed")
    results.add(
        "predictive_checks", population, data=data, values=len(copies.observed), p_value=p_value, verdict=verdict
    )
    return flags


def check_runs(
    results: Results, population: str, data: str, years: np.ndarray, real: np.ndarray, copy: np.ndarray
) -> Run | None:
    """Test whether the residuals keep to one side for too long, and give those years if they do.

    The statistic is the range of the cumulative sum of the standardised residuals. `real` holds the residuals of the
    data and `copy` those of simulated data, both by draw and year.
    """
    p_value = float(np.mean(np.ptp(_cumulative_sum(copy), axis=1) >= np.ptp(_cumulative_sum(real), axis=1)))
    path = _cumulative_sum(real.mean(axis=0, keepdims=True))[0]
    start, end = sorted((path.argmin(), path.argmax()))
    run, verdict = None, Message("no_long_run")
    if p_value < UNLIKELY:
        run = Run(bool(path[end] > path[start]), int(years[min(start, len(years) - 1)]), int(years[end - 1]))
        verdict = Message("long_run", **run._asdict())
    results.add("residual_checks", population, data=data, years=len(years), p_value=p_value, verdict=verdict)
    return run


def _cumulative_sum(residuals: np.ndarray) -> np.ndarray:
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    return np.pad((centred / (centred.std(axis=1, keepdims=True) + 1e-9)).cumsum(axis=1), ((0, 0), (1, 0)))


def prior_influence(
    results: Results, population: str, parameter: str, draws: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]
) -> Flags:
    """Compare a parameter's posterior with its prior, whose quantile function is given.

    An overlap of the two above 35% is the usual sign of weak data. A posterior far in the prior's tail is a conflict.
    """
    edges = quantile(np.arange(1, OVERLAP_BINS) / OVERLAP_BINS)
    shares = np.bincount(np.searchsorted(edges, draws), minlength=OVERLAP_BINS) / len(draws)
    overlap = float(np.minimum(shares, 1 / OVERLAP_BINS).sum())
    median, lower, upper = quantile(np.array([0.5, 0.025, 0.975]))
    # Were the prior right, the variance of the posterior's mean would be the variance that the data took away.
    scores = normal_scores(draws, quantile)
    z = float(scores.mean() / np.sqrt(max(1 - scores.var(), 0.25)))
    is_error = parameter.endswith(ERRORS)
    conflicts = z > CONFLICT or (z < -CONFLICT and not is_error)
    is_weak = overlap > WEAK_OVERLAP and not conflicts
    results.add(
        "prior_influence",
        population,
        parameter=parameter,
        prior_median=median,
        prior_lower=lower,
        prior_upper=upper,
        **interval(draws),
        overlap=overlap,
        leans_on_prior=is_weak,
        conflict_p_value=2 * stats.norm.sf(abs(z)),
        conflicts=conflicts,
    )
    if not conflicts:
        return [Message("leans_on_prior", parameter=parameter)] if is_weak else []
    cause = None
    if parameter.endswith(GAINS):
        cause = "unexplained_gain" if z > 0 else "unexplained_loss"
    elif is_error:
        cause = "missing_process"
    values = {"median": np.median(draws), "lower": lower, "upper": upper}
    return [Message("prior_conflict", parameter=parameter, cause=cause, **values)]
