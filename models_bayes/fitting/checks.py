"""Checks on a fitted model: does it reproduce its data, and did the data move it from its priors?"""

from collections.abc import Callable

import numpy as np

from models_bayes.fitting.results import Flags, Results, interval
from models_bayes.fitting.sampling import Fit
from stifftail.core.parameters import label

CHECK_DRAWS = 400
WEAK_OVERLAP = 0.35
BINS = 20


def thinned(fit: Fit, draws: int = CHECK_DRAWS) -> dict[str, np.ndarray]:
    total = fit.diagnostics["chains"] * fit.diagnostics["draws"]
    return {str(name): fit[str(name)][:: max(total // draws, 1)] for name in fit.posterior}


def predictive_check(
    results: Results, population: str, data: str, observed: np.ndarray, expected: np.ndarray, simulated: np.ndarray
) -> None:
    """The share of draws in which simulated data lie further from expectation than the real data (Freeman-Tukey)."""
    real, copy = (((np.sqrt(values) - np.sqrt(expected)) ** 2).sum(axis=1) for values in (observed, simulated))
    p_value = float(np.mean(copy > real) + np.mean(copy == real) / 2)
    verdict = (
        "more variable than the model"
        if p_value < 0.025
        else "less variable than the model"
        if p_value > 0.975
        else "fits"
    )
    results.add("predictive_checks", population, data=data, values=len(observed), p_value=p_value, verdict=verdict)
    if p_value < 0.025:
        name = {"m_array": "ring", "live_m_array": "recapture"}.get(data, data.replace("_", " "))
        text = f"The {name} data vary more than the model allows, so intervals that rest on them may be too narrow."
        results.note(population, text, caveat=True)


def prior_influence(
    results: Results, population: str, parameter: str, draws: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]
) -> Flags:
    """Record how far the posterior moved from the prior. An overlap above 35% is the usual sign of weak data."""
    edges = quantile(np.arange(1, BINS) / BINS)
    overlap = float(np.minimum(np.bincount(np.searchsorted(edges, draws), minlength=BINS) / len(draws), 1 / BINS).sum())
    prior = dict(
        zip(("prior_median", "prior_lower", "prior_upper"), quantile(np.array([0.5, 0.025, 0.975])), strict=True)
    )
    weak = overlap > WEAK_OVERLAP
    results.add(
        "prior_influence",
        population,
        parameter=parameter,
        **prior,
        **interval(draws),
        overlap=overlap,
        leans_on_prior=weak,
    )
    return {"leans_on_prior": f"{label(parameter)} leans on its prior."} if weak else {}
