"""The covariance of a stratum's yearly totals, by the delta method: from how far each count moves each total."""

from dataclasses import dataclass

import numpy as np

from models_bayes.index.effects import Effects
from models_bayes.index.overdispersion import Overdispersion

CELLS_AT_ONCE = 2_000_000


@dataclass
class Errors:
    """Three covariance matrices of the yearly totals, each by year and year."""

    imputing: np.ndarray
    """The error of the totals about those that counting every site would have given."""
    underlying: np.ndarray
    """The error of the totals about the sites' expected numbers, which no count shows exactly."""
    by_trim: np.ndarray
    """The underlying error again, under TRIM's simpler model of overdispersion."""


def covariances(
    effects: Effects,
    weight: np.ndarray,
    overdispersion: Overdispersion,
    trim_overdispersion: Overdispersion,
    trend_squares: np.ndarray,
    step: float,
) -> Errors:
    """The errors of one stratum's totals.

    `trend_squares` holds the expected square of each site's own trend. `step` is the variance of the yearly step in the
    log year effect.
    """
    (sites, years), design = weight.shape, effects.design
    months = len(design) // years
    in_year = np.eye(years).repeat(months, axis=1) / months
    mean, seen = effects.expected, effects.is_fitted
    fitted = np.maximum((mean * seen).sum(axis=1), 1e-300)
    usual = (mean * seen) @ design / fitted[:, None]
    gaps = mean * (1 - seen) * weight.repeat(months, axis=1)
    imputed = gaps @ in_year.T
    # How the totals move with the score of each parameter.
    reach = ((in_year * gaps.sum(axis=0)) @ design - imputed.T @ usual) @ effects.inverse
    by_prior = reach @ effects.prior @ reach.T + step * effects.bridge * np.outer(
        imputed.sum(axis=0), imputed.sum(axis=0)
    )
    errors = Errors(by_prior.copy(), by_prior.copy(), by_prior.copy())
    noises, same_month = overdispersion.covariances(years, months), np.tile(np.eye(months), (years, 1))
    time = np.arange(years).repeat(months)
    for some in np.array_split(np.arange(sites), -(-mean.size * years // CELLS_AT_ONCE)):
        # By site, year and occasion.
        direct = weight[some, :, None] * in_year
        indirect = (imputed[some] / fitted[some, None] - usual[some] @ reach.T)[:, :, None] + reach @ design.T
        moved = (direct + indirect) * seen[some, None, :]
        missed = moved - direct
        errors.by_trim += _squared(
            moved * np.sqrt(mean[some, None, :]), trim_overdispersion.covariances(years, months)[0]
        )
        for scale, between in zip((np.sqrt(mean[some]), mean[some]), noises, strict=True):
            errors.underlying += _squared(moved * scale[:, None, :], between)
            errors.imputing += _squared(missed * scale[:, None, :], between)
        # A site's own trend and season are real, so they are errors only where they are imputed wrongly.
        missed *= mean[some, None, :]
        by_trend = (missed @ time) * np.sqrt(trend_squares[some, None])
        own = by_trend.T @ by_trend + overdispersion.month_variance * _squared(missed @ same_month, np.eye(months))
        errors.underlying += own
        errors.imputing += own
    return errors


def _squared(loadings: np.ndarray, between: np.ndarray) -> np.ndarray:
    """The quadratic form of each site's loadings with the covariance `between` its occasions, summed over sites."""
    by_year = loadings.transpose(1, 0, 2)
    return (by_year @ between).reshape(len(by_year), -1) @ by_year.reshape(len(by_year), -1).T
