"""Overdispersion: how counts vary about the model by chance, in runs of years, and along each site's own trend.

    variance of a count = dispersion x mean + (cv x mean)^2

Part of each term is serially correlated. All are estimated from the differences between two counts of one site, which
do not depend on its site effect. See docs/index.md.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

CORRELATIONS = (0.2, 0.4, 0.6, 0.75)
LAGS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 27, 36, 50)
MOST_PAIRS = 20_000
FEWEST_PAIRS = 8
CLEAR_GAIN = 4.0
"""The fall in deviance for which the term in the square of the mean is added to TRIM's model."""
DOUBTFUL = 0.05
"""Below this p-value for a common trend, the sites' own trends enter the errors."""
FEWEST_ANIMALS = 10
"""A site with fewer animals than this in all is left out of the test of a common trend."""


@dataclass(frozen=True)
class Overdispersion:
    """The fitted variance and serial correlation of the counts."""

    independent: np.ndarray
    """The parts of the dispersion and of the squared cv that are independent between years."""
    persistent: np.ndarray
    """The parts of the dispersion and of the squared cv that are serially correlated."""
    correlation: float
    """The correlation of the persistent parts from one year to the next."""
    trend_variance: float
    """The variance of the sites' own log trends about the common trend."""
    between_months: float = 0.0
    """The correlation of one site's counts within a year."""
    month_variance: float = 0.0
    """The variance of the sites' own log month effects about the common ones."""
    freedom: float = np.inf
    common_trend: float | None = None
    """The p-value of the test that all sites share one trend. None with fewer than two sites to compare."""

    def variance(self, mean: np.ndarray) -> np.ndarray:
        dispersion, squared_cv = self.independent + self.persistent
        return dispersion * mean + squared_cv * mean**2

    def covariances(self, years: int, months: int) -> list[np.ndarray]:
        """Two covariances between a site's occasions, which scale with the root of its mean and with its mean."""
        lags = np.abs(np.subtract.outer(np.arange(years), np.arange(years)))
        within = self.between_months + (1 - self.between_months) * np.eye(months)
        pairs = zip(self.independent, self.persistent, strict=True)
        return [np.kron(new * (lags == 0) + old * self.correlation**lags, within) for new, old in pairs]

    def serial_correlation(self, mean: float) -> float:
        """The correlation between years of counts that have this mean."""
        return self.correlation * (self.persistent @ [1, mean]) / ((self.independent + self.persistent) @ [1, mean])


@dataclass(frozen=True)
class Residuals:
    """The counts beside their fitted values. Arrays are by site, year and month."""

    count: np.ndarray
    expected: np.ndarray
    seen: np.ndarray
    share: np.ndarray
    """Each cell's share of its year's fitted total. A large site pulls the year effect towards itself."""
    concentration: np.ndarray
    """The sum of the squares of those shares over the cell's year."""


def estimate_overdispersion(cells: Residuals, most_cv: float) -> Overdispersion:
    """Fit the overdispersion. Sites get trends of their own only if the test of a common trend rejects it."""
    pairs = _pairs(cells)
    if len(pairs.squares) < FEWEST_PAIRS:
        return Overdispersion(np.array([1.0, 0.0]), np.zeros(2), 0.0, 0.0)
    plain = _fit(cells, pairs, most_cv, with_trends=False)
    trends = site_trends(cells, plain)
    is_informative = (cells.count * cells.seen).sum(axis=(1, 2)) >= FEWEST_ANIMALS
    is_informative &= np.isfinite(trends.variance) & (cells.seen.any(axis=2).sum(axis=1) > 2)
    if (sites := is_informative.sum()) < 2:
        return plain
    precision = 1 / trends.variance[is_informative]
    cochran_q = precision @ trends.departure[is_informative] ** 2
    if (p_value := float(stats.chi2.sf(cochran_q, sites - 1))) >= DOUBTFUL:
        return replace(plain, common_trend=p_value)
    # DerSimonian and Laird's estimate, for trends that the serial correlation of small sites could pass for.
    by_moments = (cochran_q - sites + 1) / (precision.sum() - precision @ precision / precision.sum())
    full = _fit(cells, pairs, most_cv, with_trends=True)
    return replace(full, trend_variance=max(full.trend_variance, by_moments), common_trend=p_value)


def trim_overdispersion(cells: Residuals, parameters: int) -> Overdispersion:
    """TRIM's own estimates: Pearson's dispersion, and the lag-1 correlation, which short series understate."""
    seen = cells.seen & (cells.expected > 0)
    residuals = (cells.count - cells.expected) / np.sqrt(np.where(seen, cells.expected, 1)) * seen
    dispersion = np.sum(residuals**2) / max(seen.sum() - seen.any(axis=(1, 2)).sum() - parameters, 1)
    neighbours = max((seen[:, 1:] & seen[:, :-1]).sum(), 1)
    correlation = np.sum(residuals[:, 1:] * residuals[:, :-1]) / neighbours / max(dispersion, 1e-9)
    return Overdispersion(np.zeros(2), np.array([max(dispersion, 1), 0]), float(np.clip(correlation, 0, 0.95)), 0.0)


class Pairs(NamedTuple):
    """Pairs of counts of one site and month, some years apart."""

    squares: np.ndarray
    """The squared difference of each pair, with each count taken as a multiple of its fitted value."""
    terms: np.ndarray
    """For each pair, what a unit of dispersion adds to that square, what it takes by persisting, and what cv^2 adds."""
    lags: np.ndarray
    importance: np.ndarray


def _fit(cells: Residuals, pairs: Pairs, most_cv: float, with_trends: bool) -> Overdispersion:
    (own, shared, squared), importance = pairs.terms.T, pairs.importance
    freedom = max(4, importance.sum() ** 2 / (importance @ importance) / np.sqrt(len(np.unique(pairs.lags))))
    fits = []
    for correlation, with_cv in product(CORRELATIONS, (False, True)):
        fading, trends = correlation**pairs.lags, squared * pairs.lags**2 / 2 * with_trends
        basis = np.c_[own, squared * with_cv, own - shared * fading, squared * (1 - fading) * with_cv, trends]
        deviance, found = _regress(pairs.squares, basis, importance)
        fits.append((deviance * freedom / importance.sum() + CLEAR_GAIN * with_cv, found, correlation))
    _, found, correlation = min(fits, key=lambda fit: fit[0])
    found[0] += max(1 - found[0] - found[2], 0)  # No count is steadier than chance allows.
    found[[1, 3]] /= max(1, (found[1] + found[3]) / most_cv**2)
    return Overdispersion(found[:2], found[2:4], correlation, found[4], *_about_months(cells), freedom)


def _pairs(cells: Residuals) -> Pairs:
    usable = cells.seen & (cells.expected > 0) & (cells.share < 0.98)
    mean = np.where(usable, cells.expected, 1)
    ratio, found = cells.count / mean, []
    for lag in LAGS:
        site, year, month = np.nonzero(usable[:, lag:] & usable[:, :-lag])
        first, second = (site, year, month), (site, year + lag, month)
        share, concentration = ((values[first] + values[second]) / 2 for values in (cells.share, cells.concentration))
        by_chance, in_proportion = 1 - share, 1 - 2 * share + concentration
        terms = (
            by_chance * (1 / mean[first] + 1 / mean[second]),
            by_chance * 2 / np.sqrt(mean[first] * mean[second]),
            in_proportion * 2,
        )
        # The large sites make the total, so their scatter matters most.
        importance = (mean[first] * mean[second]) ** 0.25 / lag
        found.append(np.c_[(ratio[first] - ratio[second]) ** 2, *terms, np.full(len(site), lag), importance])
    pairs = np.vstack(found)
    if len(pairs) > MOST_PAIRS:
        inclusion = np.minimum(pairs[:, 5] / pairs[:, 5].sum() * MOST_PAIRS, 1)
        pairs[:, 5] /= inclusion
        pairs = pairs[np.diff(np.floor(np.cumsum(inclusion)), prepend=0) > 0]
    return Pairs(pairs[:, 0], pairs[:, 1:4], pairs[:, 4], pairs[:, 5])


def _regress(squares: np.ndarray, basis: np.ndarray, importance: np.ndarray) -> tuple[float, np.ndarray]:
    """A gamma regression with no coefficient below zero. Gives its deviance, up to a constant, and the coefficients."""
    least = 0.05 * basis[:, 0]
    fitted = basis[:, 0] + 0.05 * basis[:, 1]
    for _ in range(4):
        scale = np.sqrt(importance) / fitted
        found = optimize.nnls(basis * scale[:, None], squares * scale)[0]
        fitted = np.maximum(basis @ found, least)
    return float(importance @ (squares / fitted + np.log(fitted))), found


def _about_months(cells: Residuals) -> tuple[float, float]:
    """The correlation of a site's counts within a year, and the variance of its own month effects."""
    if (months := cells.count.shape[2]) == 1:
        return 0.0, 0.0
    seen = cells.seen & (cells.expected > 0)
    mean = np.where(seen, cells.expected, 1)
    both = seen[:, 1:] & seen[:, :-1]
    changes = np.diff(cells.count / mean, axis=1) * (mean[:, 1:] * mean[:, :-1]) ** 0.25 * both
    products = (changes.sum(axis=2) ** 2 - (changes**2).sum(axis=2)).sum()
    correlation = products / max((changes**2 * (both.sum(axis=2, keepdims=True) - 1)).sum(), 1e-300)
    # What a site's residuals in one month have in common over the years.
    residual, scale = (cells.count - mean) * seen, mean * seen
    shared, most = ((values.sum(axis=1) ** 2 - (values**2).sum(axis=1)).sum() for values in (residual, scale))
    return float(np.clip(correlation, 0, 1)), max(shared / max(most, 1e-300), 0) * months / (months - 1)


@dataclass(frozen=True)
class SiteTrends:
    """Each site's own trend, as estimated from its counts alone."""

    departure: np.ndarray
    """The departure of each site's log trend from the common trend."""
    variance: np.ndarray
    """The sampling variance of that departure. It is infinite where a site's counts cannot show a trend."""


def site_trends(cells: Residuals, overdispersion: Overdispersion) -> SiteTrends:
    sites, years, months = cells.count.shape
    mean, time = (cells.expected * cells.seen).reshape(sites, -1), np.arange(years).repeat(months)
    time = (time - (mean @ time / np.maximum(mean.sum(axis=1), 1e-300))[:, None]) * (mean > 0)
    information = (mean * time**2).sum(axis=1)
    score = ((cells.count.reshape(sites, -1) - mean) * time).sum(axis=1)
    scales = (time * np.sqrt(mean), time * mean)
    spread = sum(
        ((x @ between) * x).sum(axis=1)
        for x, between in zip(scales, overdispersion.covariances(years, months), strict=True)
    )
    is_known = information > 1e-9
    information = np.where(is_known, information, 1)
    return SiteTrends(score / information * is_known, np.where(is_known, spread / information**2, np.inf))


def likely_squares(trends: SiteTrends, overdispersion: Overdispersion) -> np.ndarray:
    """The posterior mean of the square of each site's true departure from the common trend."""
    kept = overdispersion.trend_variance / (overdispersion.trend_variance + trends.variance)
    return (kept * trends.departure) ** 2 + (1 - kept) * overdispersion.trend_variance
