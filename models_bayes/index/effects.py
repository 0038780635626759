"""TRIM's log-linear model of site counts, fitted by Poisson likelihood.

    expected count = site effect x year effect x month effect / weight

So each site counts in proportion to its animals. The site effects are profiled out, and Newton's method finds the rest.
See docs/index.md.
"""

from dataclasses import dataclass

import numpy as np

STEP_SD, STRATUM_STEP_SD, MONTH_SD = 2.0, 1.0, 3.0
"""The sds of weak normal priors on the log effects, which only keep a year or month of zeros finite."""
MOST_STEPS, CLOSE = 200, 1e-7


@dataclass(frozen=True)
class Effects:
    """The fitted model of one stratum. An occasion is a year and month. Cells are by site and occasion."""

    expected: np.ndarray
    is_fitted: np.ndarray
    design: np.ndarray
    """The design matrix, by occasion and parameter."""
    log_effect: np.ndarray
    """The log of each occasion's year effect times its month effect."""
    inverse: np.ndarray
    """The inverse of the information matrix, with the prior's precision added."""
    prior: np.ndarray
    """The precision matrix of the prior."""
    bridge: np.ndarray
    """Covariance of the log year effects about the line that joins the counted years, for steps of variance 1."""


def fit_effects(
    count: np.ndarray, is_fitted: np.ndarray, weight: np.ndarray, common: np.ndarray | None = None
) -> Effects:
    """Fit counts that are by site, year and month, with weights by site and year.

    A stratum is fitted as a departure from the `common` log effects.
    """
    sites, years, months = count.shape
    has_animals = (count * is_fitted).any(axis=(1, 2))
    known = np.flatnonzero(is_fitted[has_animals].any(axis=(0, 2)))
    design, prior = _design(known, years, months, STEP_SD if common is None else STRATUM_STEP_SD)
    seen = is_fitted.reshape(sites, -1).astype(float)
    counts = count.reshape(sites, -1) * seen
    # Half a plot at twice the weight is the same plot. A weight that never changes is part of the site's effect.
    exposure = np.divide(weight.max(axis=1, keepdims=True), weight, out=np.ones(weight.shape), where=weight > 0)
    exposure = exposure.repeat(months, axis=1)
    exposed = seen * exposure
    by_site, by_occasion = counts.sum(axis=1), counts.sum(axis=0)
    offset, point = np.zeros(len(design)) if common is None else common, np.zeros(design.shape[1])

    def likelihood(point: np.ndarray) -> float:
        log_effect = offset + design @ point
        return (
            by_occasion @ log_effect
            - by_site @ np.log(exposed @ np.exp(log_effect) + 1e-300)
            - point @ prior @ point / 2
        )

    for _ in range(MOST_STEPS):
        effect = np.exp(offset + design @ point)
        shares = exposed * effect / (exposed @ effect + 1e-300)[:, None]
        fitted, usual = by_site @ shares, shares @ design
        information = (design.T * fitted) @ design - (usual.T * by_site) @ usual + prior
        step = np.linalg.solve(information, design.T @ (by_occasion - fitted) - prior @ point)
        step /= max(1, np.abs(step).max(initial=0) / 2)
        while np.abs(step).max(initial=0) > CLOSE and likelihood(point + step) < likelihood(point):
            step /= 2
        if np.abs(step).max(initial=0) <= CLOSE:
            break
        point = point + step
    expected = np.outer(by_site / (exposed @ effect + 1e-300), effect) * exposure
    return Effects(expected, seen, design, np.log(effect), np.linalg.inv(information), prior, _bridge(known, years))


def _design(known: np.ndarray, years: int, months: int, step_sd: float) -> tuple[np.ndarray, np.ndarray]:
    """The design matrix and prior precision. The parameters are the steps between counted years, then the months."""
    steps = np.clip((np.arange(years)[:, None] - known[:-1]) / np.diff(known), 0, 1)
    design = np.hstack([steps.repeat(months, axis=0), np.tile(np.eye(months)[:, 1:], (years, 1))])
    return design, np.diag(np.append(1 / (step_sd**2 * np.diff(known)), np.full(months - 1, MONTH_SD**-2)))


def _bridge(known: np.ndarray, years: int) -> np.ndarray:
    """The covariance of a random walk with unit steps, given its values in the known years (a Brownian bridge)."""
    if not len(known):
        return np.zeros((years, years))
    walk = np.minimum.outer(np.arange(years), np.arange(years)) + 1e4
    bridge = walk - walk[:, known] @ np.linalg.solve(walk[np.ix_(known, known)], walk[known])
    unknown = ~np.isin(np.arange(years), known)
    return bridge * np.outer(unknown, unknown)
