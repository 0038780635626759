"""The checks of every sampled model: its fit to the data, runs in its residuals, and conflict with its priors.

Each gives back the flags that are to stand beside the numbers that it affects.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from models_bayes.fitting.defaults import normal_scores
from models_bayes.fitting.results import Flags, Results, interval
from models_bayes.fitting.sampling import Fit
from stifftail.core.parameters import label

CHECK_DRAWS = 400
WEAK_OVERLAP = 0.35
BINS = 20
UNLIKELY = 0.025
FEWEST_YEARS = 8
"""Fewer cannot show a run."""
CONFLICT = 3.0
"""Standard deviations."""
NAMES = {"m_array": "ring", "live_m_array": "recapture", "annual_totals": "count", "counts": "count"}
RUN_CAUSES = {
    "count": "The share counted may have changed, or growth itself.",
    "catch": "Catchability may have changed.",
}
A_RATE_CHANGED = "A rate may have changed: give it a `trend`, `covariates` or `by_year: random`."
TOO_MANY = "Immigration would explain it (see `immigration`), as would a rise in the share counted."
TOO_FEW = "Removals that are not on record would explain it (see `removals.reported`), as would emigration."
GAINS = ("survival", "recruitment", "reproductive_rate", "brood_size", "clutch_size", "natural_growth_rate")
ERRORS = ("_error", "_sd", "_noise", "hazard_step")


class Replicates(NamedTuple):
    observed: np.ndarray
    expected: np.ndarray
    """By draw, as are the copies."""
    simulated: np.ndarray
    years: np.ndarray | None = None
    """The year or occasion of each value. NaN for one that only makes up a total, such as the rings never found."""


def thinned(fit: Fit, draws: int = CHECK_DRAWS) -> dict[str, np.ndarray]:
    total = fit.diagnostics["chains"] * fit.diagnostics["draws"]
    return {str(name): fit[str(name)][:: max(total // draws, 1)] for name in fit.posterior}


def check_data(results: Results, population: str, data: str, copies: Replicates, cause: str = "") -> Flags:
    """`cause` is what a run would suggest, if not the usual."""
    name = NAMES.get(data, data.replace("_", " ").removesuffix("s") if data != "clutches" else "clutch")
    flags = _scatter(results, population, data, name, copies)
    if copies.years is not None and len(years := np.unique(copies.years[~np.isnan(copies.years)])) >= FEWEST_YEARS:
        of_year = (copies.years[:, None] == years).astype(float)
        real, copy = ((values - copies.expected) @ of_year for values in (copies.observed, copies.simulated))
        spread = copy.std(axis=0) + 1e-9
        if stretch := check_runs(results, population, data, years, real / spread, copy / spread):
            cause = cause or RUN_CAUSES.get(name, A_RATE_CHANGED)
            flags["runs"] = f"The {name} data run {stretch}. {cause}"
    for text in flags.values():
        results.note(population, text, caveat=True)
    return flags


def _scatter(results: Results, population: str, data: str, name: str, copies: Replicates) -> Flags:
    """The share of draws in which simulated data lie further from expectation than the real data (Freeman-Tukey)."""
    real, copy = (
        ((np.sqrt(values) - np.sqrt(copies.expected)) ** 2).sum(axis=1)
        for values in (copies.observed, copies.simulated)
    )
    p_value, verdict = float(np.mean(copy > real) + np.mean(copy == real) / 2), "fits"
    if not UNLIKELY <= p_value <= 1 - UNLIKELY:
        verdict = f"{'more' if p_value < UNLIKELY else 'less'} variable than the model"
    results.add(
        "predictive_checks", population, data=data, values=len(copies.observed), p_value=p_value, verdict=verdict
    )
    if p_value >= UNLIKELY:
        return {}
    text = (
        f"The {name} data vary more than the model allows, as when animals or years differ, so this interval may be "
        "too narrow."
    )
    return {"poor_fit": text}


def check_runs(
    results: Results, population: str, data: str, years: np.ndarray, real: np.ndarray, copy: np.ndarray
) -> str | None:
    """Residuals are by draw and year. Gives the stretch in words, if they keep to one side for too long.

    A run is measured by how far the running sum of the residuals travels, in their own standard deviations.
    """
    p_value = float(np.mean(np.ptp(_running(copy), axis=1) >= np.ptp(_running(real), axis=1)))
    path = _running(real.mean(axis=0, keepdims=True))[0]
    start, end = sorted((path.argmin(), path.argmax()))
    first, last = int(years[min(start, len(years) - 1)]), int(years[end - 1])
    stretch = f"{'above' if path[end] > path[start] else 'below'} what the model expects from {first} to {last}"
    fails = p_value < UNLIKELY
    results.add(
        "residual_checks",
        population,
        data=data,
        years=len(years),
        p_value=p_value,
        verdict=f"runs {stretch}" if fails else "no long run",
    )
    return stretch if fails else None


def _running(residuals: np.ndarray) -> np.ndarray:
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    return np.pad((centred / (centred.std(axis=1, keepdims=True) + 1e-9)).cumsum(axis=1), ((0, 0), (1, 0)))


def prior_influence(
    results: Results, population: str, parameter: str, draws: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]
) -> Flags:
    """Record how far the posterior moved from the prior. An overlap above 35% is the usual sign of weak data."""
    edges = quantile(np.arange(1, BINS) / BINS)
    overlap = float(np.minimum(np.bincount(np.searchsorted(edges, draws), minlength=BINS) / len(draws), 1 / BINS).sum())
    median, lower, upper = quantile(np.array([0.5, 0.025, 0.975]))
    # Were the prior right, the posterior's mean would stray from it only by the doubt that the data took away.
    scores = normal_scores(draws, quantile)
    surprise = float(scores.mean() / np.sqrt(max(1 - scores.var(), 0.25)))
    is_error = parameter.endswith(ERRORS)
    conflicts = surprise > CONFLICT or (surprise < -CONFLICT and not is_error)
    weak = overlap > WEAK_OVERLAP and not conflicts
    results.add(
        "prior_influence",
        population,
        parameter=parameter,
        prior_median=median,
        prior_lower=lower,
        prior_upper=upper,
        **interval(draws),
        overlap=overlap,
        leans_on_prior=weak,
        conflict_p_value=2 * stats.norm.sf(abs(surprise)),
        conflicts=conflicts,
    )
    if not conflicts:
        return {"leans_on_prior": f"{label(parameter)} leans on its prior."} if weak else {}
    text = (
        f"The data contradict the prior on {label(parameter).lower()}: they give {np.median(draws):.2g}, where it "
        f"allows {lower:.2g} to {upper:.2g}."
    )
    if parameter.endswith(GAINS):
        text += f" {TOO_MANY if surprise > 0 else TOO_FEW}"
    elif is_error:
        text += " Something that the model lacks may move the records."
    return {"prior_conflict": text}


def joined(*groups: Flags) -> Flags:
    """Where two have the same flag, the sentences of both are kept, each once."""
    sentences: dict[str, dict[str, None]] = {}
    for flag, text in (pair for group in groups for pair in group.items()):
        sentences.setdefault(flag, {}).update(dict.fromkeys(text.removesuffix(".").split(". ")))
    return {flag: ". ".join(found) + "." for flag, found in sentences.items()}
