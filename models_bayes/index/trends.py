"""Trends of a yearly series, their classes, and where they change."""

from itertools import pairwise
from typing import Any

import numpy as np

from models_bayes.fitting.results import interval
from models_bayes.fitting.statistics import slope
from stifftail.study.index import Trends

CLASSES = ("strong increase", "moderate increase", "stable", "uncertain", "moderate decline", "steep decline")
SHORTEST_SEGMENT = 4
"""The fewest years between two changes of trend, or between a change and an end of the series."""
SURE_TURN, LEAST_TURN = 4.0, 0.02
"""A change of trend must be this many standard errors, and this large on the log scale."""


def trim_class(lower: float, upper: float, margin: float) -> str:
    """TRIM's class for an interval of the yearly multiplier."""
    if lower > 1:
        return "strong increase" if lower > 1 + margin else "moderate increase"
    if upper < 1:
        return "steep decline" if upper < 1 - margin else "moderate decline"
    return "stable" if lower >= 1 - margin and upper <= 1 + margin else "uncertain"


def windows(settings: Trends, years: np.ndarray) -> dict[str, np.ndarray]:
    """For each named window, which of these consecutive years it holds."""
    found = {"all": np.ones(len(years), bool)}
    found |= {f"last {n} years": years > years[-1] - n for n in settings.last_years if n <= len(years)}
    return found | {name: np.array([span.holds(year) for year in years]) for name, span in settings.windows.items()}


def growth_draws(years: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Draws of the yearly multiplier: the exponent of the least-squares slope of the logs on year."""
    return np.exp(slope(years, logs)).round(12)


def trend_row(period: str, years: np.ndarray, growth: np.ndarray, settings: Trends) -> dict[str, Any]:
    """The columns of results.trends that follow from draws of the yearly multiplier over these years."""
    ends = interval(growth)
    change = (100 * (end ** float(years[-1] - years[0]) - 1) for end in ends.values())
    return {
        "period": period,
        "first_year": years[0],
        "last_year": years[-1],
        **ends,
        **dict(zip(("percent_change", "percent_change_lower", "percent_change_upper"), change, strict=True)),
        "decline_probability": np.mean(growth < 1),
        "trend_class": trim_class(ends["ci_lower"], ends["ci_upper"], settings.stable_within),
    }


def as_in_trim(growth: float, years: np.ndarray, covariance: np.ndarray, settings: Trends) -> dict[str, Any]:
    """The standard error and class that TRIM would give this trend, from the covariance of the log totals."""
    weights = (years - years.mean()) / np.sum((years - years.mean()) ** 2)
    error = growth * float(np.sqrt(max(weights @ covariance @ weights, 0)))
    return {
        "trim_se": error,
        "trim_class": trim_class(growth - 1.96 * error, growth + 1.96 * error, settings.stable_within),
    }


def trend_segments(years: np.ndarray, logs: np.ndarray) -> list[np.ndarray]:
    """Part the years where the trend changes, and mark those of each segment. The list is empty if it does not change.

    A line is bent at the two years that fit best, or else at one. Each bend must stand out from the error of the
    series, and from its good and bad years about the bent line.
    """
    centre, error = np.median(logs, axis=0), np.cov(logs.T)
    allowed = years[SHORTEST_SEGMENT:-SHORTEST_SEGMENT].tolist()
    options: list[list[tuple[int, ...]]] = [
        [(one,) for one in allowed],
        [(a, b) for a in allowed for b in allowed if b - a >= SHORTEST_SEGMENT],
    ]
    for turns in (found for found in reversed(options) if found):
        best = min(turns, key=lambda knots: np.sum(_bent(years, centre, knots)[1] ** 2))
        if _are_sure(years, centre, error, best):
            return [(first <= years) & (years <= last) for first, last in pairwise([years[0], *best, years[-1]])]
    return []


def _bent(years: np.ndarray, values: np.ndarray, knots: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Fit a line with bends at these years. Gives the matrix that maps values to coefficients, and the residuals."""
    design = np.column_stack([np.ones(len(years)), years - years[0], *(np.maximum(years - knot, 0) for knot in knots)])
    solver = np.linalg.solve(design.T @ design, design.T)
    return solver, values - design @ (solver @ values)


def _are_sure(years: np.ndarray, values: np.ndarray, error: np.ndarray, knots: tuple[int, ...]) -> bool:
    solver, residuals = _bent(years, values, knots)
    residual_variance = residuals @ residuals / (len(years) - len(solver))
    # Fitting the line takes some of the persistence out of its residuals.
    persistence = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300) + 4 / len(years), 0, 0.8)
    years_apart = np.abs(np.subtract.outer(years, years))
    bends = solver[2:]
    variance = np.maximum(
        *(np.diag(bends @ c @ bends.T) for c in (error, residual_variance * persistence**years_apart))
    )
    return bool(np.all(np.abs(bends @ values) > np.maximum(SURE_TURN * np.sqrt(variance), LEAST_TURN)))
