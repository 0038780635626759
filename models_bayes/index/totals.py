"""A year's total: the counts that were made, plus what the model expects of those that were not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from models_bayes.index.counts import SiteCounts
from models_bayes.index.effects import Effects, fit_effects
from models_bayes.index.errors import covariances
from models_bayes.index.overdispersion import (
    Overdispersion,
    Residuals,
    estimate_overdispersion,
    likely_squares,
    site_trends,
    trim_overdispersion,
)

DRAWS = 2000
BOUND_ROUNDS = 12
LEAST_STEP, MOST_STEP = 0.05, 1.0
"""Limits on the sd of the yearly step across a year with no counts."""


@dataclass
class Totals:
    """The yearly totals of some strata, with their errors. With monthly visits, a total is a mean over months."""

    observed: np.ndarray
    imputed: np.ndarray
    level: np.ndarray
    """The observed and imputed totals together or, in a year of zeros, the little that the model expects."""
    imputing: np.ndarray
    underlying: np.ndarray
    by_trim: np.ndarray
    """This and the two fields before it are the covariance matrices that `Errors` describes."""

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def draw(self, freedom: float, rng: np.random.Generator) -> "Paths":
        return Paths(
            self.observed + lognormal_paths(self.imputed, self.imputing, freedom, rng),
            lognormal_paths(self.level, self.underlying, freedom, rng),
            self.by_trim / np.outer(self.level, self.level),
        )


class Paths(NamedTuple):
    """Draws of the yearly totals, each a whole path through the years."""

    totals: np.ndarray
    """The totals that counting every site would have given, by draw and year."""
    levels: np.ndarray
    """The totals of the sites' expected numbers, by draw and year."""
    by_trim: np.ndarray
    """The covariance of the log levels under TRIM's simpler model of overdispersion."""


def lognormal_paths(median: np.ndarray, covariance: np.ndarray, freedom: float, rng: np.random.Generator) -> np.ndarray:
    """Draw paths that are Student's t on the log scale. Each has its mirror image, so the medians are exact."""
    scale = np.where(median > 0, median, np.inf)
    relative = covariance / np.outer(scale, scale)
    # The linear error of a very small sum overstates that of its logarithm.
    shrink = np.sqrt(np.log1p(np.diag(relative).clip(1e-300)) / np.diag(relative).clip(1e-300))
    values, vectors = np.linalg.eigh(relative * np.outer(shrink, shrink))
    half = rng.standard_normal((DRAWS // 2, len(median))) @ (vectors * np.sqrt(values.clip(0)) @ vectors.T)
    if np.isfinite(freedom):
        half *= np.sqrt(freedom / rng.chisquare(freedom, (len(half), 1)))
    return median * np.exp(np.vstack([half, -half]))


@dataclass
class Index:
    strata: dict[str, Totals]
    overdispersion: Overdispersion
    cells: Residuals

    @property
    def whole(self) -> Totals:
        first, *others = self.strata.values()
        return sum(others, first)


def fit_index(data: SiteCounts, most_cv: float) -> Index:
    """Fit the model and total each stratum. A count that is a lower bound is replaced by its expectation, in turns."""
    strata = {name: data.stratum == name for name in sorted(set(data.stratum))}
    # A site with nothing but lower bounds has no other measure of its size.
    is_exact = data.is_complete | (data.is_bound & ~(data.count * data.is_complete).any(axis=(1, 2), keepdims=True))
    common, fits, cells = _fit_strata(data.count, is_exact, data.weight, strata)
    overdispersion, filled = estimate_overdispersion(cells, most_cv), data.count
    if (is_bound := data.is_bound & ~is_exact).any():
        for turn in range(BOUND_ROUNDS):
            filled = data.count.copy()
            filled[is_bound] = _at_least(data.count[is_bound], cells.expected[is_bound], overdispersion)
            # A count of part of a site may be nearly all of it, so it is raised no further than the expectation.
            filled = np.where(is_bound & data.is_partial, np.maximum(data.count, cells.expected), filled)
            common, fits, cells = _fit_strata(filled, data.is_made, data.weight, strata)
            if turn == BOUND_ROUNDS // 2:
                overdispersion = estimate_overdispersion(cells, most_cv)
    expected = np.where(data.is_made, filled, cells.expected)
    squares, step = likely_squares(site_trends(cells, overdispersion), overdispersion), _usual_step(common, data)
    found, as_in_trim = {}, trim_overdispersion(cells, sum(fit.design.shape[1] for fit in fits.values()))
    for name, mine in strata.items():
        own = data.at_sites(mine)
        errors = covariances(fits[name], own.weight, overdispersion, as_in_trim, squares[mine], step)
        unseen = np.diag(
            (own.weight**2 * (overdispersion.variance(cells.expected[mine]) * is_bound[mine]).mean(axis=2)).sum(0)
        )
        observed, whole = own.total(own.count), own.total(expected[mine])
        level = np.where(observed > 0, whole, own.total(cells.expected[mine]))
        found[name] = Totals(
            observed, (whole - observed).round(9), level, *(part + unseen for part in vars(errors).values())
        )
    return Index(found, overdispersion, cells)


def _fit_strata(
    count: np.ndarray, is_fitted: np.ndarray, weight: np.ndarray, strata: dict[str, np.ndarray]
) -> tuple[Effects, dict[str, Effects], Residuals]:
    """Fit all sites together, and then each stratum. Where a stratum's counts give no year effect, it follows all."""
    common = fit_effects(count, is_fitted, weight)
    fits = dict.fromkeys(strata, common)
    if len(strata) > 1:
        fits = {
            name: fit_effects(count[mine], is_fitted[mine], weight[mine], common.log_effect)
            for name, mine in strata.items()
        }
    expected, share, concentration = np.zeros((3, *count.shape))
    for name, mine in strata.items():
        expected[mine] = fits[name].expected.reshape(-1, *count.shape[1:])
        fitted = expected[mine] * is_fitted[mine]
        share[mine] = fitted / np.maximum(fitted.sum(axis=(0, 2), keepdims=True), 1e-300)
        concentration[mine] = (share[mine] ** 2).sum(axis=(0, 2), keepdims=True)
    return common, fits, Residuals(count, expected, is_fitted, share, concentration)


def _at_least(bound: np.ndarray, mean: np.ndarray, overdispersion: Overdispersion) -> np.ndarray:
    """The mean of a count with a gamma distribution, given that it is no lower than its bound."""
    mean = np.maximum(mean, 1e-6)
    scale, edge = overdispersion.variance(mean) / mean, np.maximum(bound - 0.5, 0)
    beyond = stats.gamma.sf(edge, mean / scale, scale=scale)
    above = mean * stats.gamma.sf(edge, mean / scale + 1, scale=scale) / np.maximum(beyond, 1e-300)
    return np.maximum(np.where(beyond > 1e-200, above, edge + scale), bound)


def _usual_step(common: Effects, data: SiteCounts) -> float:
    """The variance of the yearly step in the log year effect, which sets the error of a year with no counts."""
    known = np.flatnonzero(data.counted)
    by_year = common.log_effect.reshape(len(data.years), -1)[known, 0]
    return float(np.clip(np.mean(np.diff(by_year) ** 2 / np.diff(known)), LEAST_STEP**2, MOST_STEP**2))
