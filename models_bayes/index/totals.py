"""A year's total: the counts that were made, plus draws for those that were not."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import stats

from models_bayes.index.marginal import Marginal
from models_bayes.index.posterior import Draws


@dataclass
class Totals:
    """By draw and year. With monthly visits, a total is the mean over months."""

    total: np.ndarray
    observed: np.ndarray
    """By year alone."""
    year_effect: np.ndarray
    """On the log scale."""


def impute(model: Marginal, draws: Draws, rng: np.random.Generator) -> Totals:
    data, points = model.data, draws.points
    year_effect = points[:, : model.year_basis.shape[1]] @ model.year_basis.T
    bridged = _bridge_gaps(year_effect, model.fitted, rng)
    b = np.exp(points[:, :-3] @ model.design.T + (bridged - year_effect)[:, data.occasion_year])
    a, k = np.exp(draws.site_effects.astype(float)), np.array([model.unpack(point)[3] for point in points])[:, None]

    # The missing counts of an occasion sum to a Poisson whose mean is a sum of gammas. One gamma with that
    # sum's mean and variance stands for it, so the cost does not grow with the number of gaps.
    missing = np.ones((model.sites, len(model.design)))
    missing[model.site, model.occasion] = missing[model.bound_site, model.bound_occasion] = 0
    first, second = a @ missing, np.maximum(a**2 @ missing, 1e-300)
    shape = np.maximum(k * first**2 / second, 1e-300)
    filled = rng.poisson(np.minimum(rng.gamma(shape, b * first / shape), 1e15)) + model.occasion_totals

    if len(model.bound):
        counts = stats.nbinom(k, k / (k + a[:, model.bound_site] * b[:, model.bound_occasion]))
        chance = counts.sf(model.bound - 1) * rng.random((len(points), len(model.bound)))
        above = np.where(chance > 1e-14, counts.isf(np.maximum(chance, 1e-14)), model.bound)
        np.add.at(filled.T, model.bound_occasion, np.maximum(above, model.bound).T)

    observed = np.bincount(data.occasion_year[data.occasion], data.count, len(data.years)) / data.months
    return Totals(filled.reshape(len(points), -1, data.months).mean(axis=2), observed, bridged)


def _bridge_gaps(effects: np.ndarray, fitted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A year with no counts takes a random walk between its neighbours, with steps as large as the others'."""
    effects, gaps = effects.copy(), np.diff(fitted)
    squares = (np.diff(effects[:, fitted]) ** 2 / gaps).sum(axis=1)
    step = np.minimum(np.sqrt(squares / rng.chisquare(len(gaps), len(effects))), 1)
    for start, end in pairwise(fitted):
        for year in range(start + 1, end):
            left = end - year + 1
            mean = effects[:, year - 1] + (effects[:, end] - effects[:, year - 1]) / left
            effects[:, year] = rng.normal(mean, step * np.sqrt(1 - 1 / left))
    return effects
