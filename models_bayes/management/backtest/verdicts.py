"""Score the forecasts of a backtest, and judge whether the model earned trust."""

from typing import Any, NamedTuple

import numpy as np

from stifftail.core.messages import Message

LEAST_COVERAGE = 0.7
LARGEST_RHO = 0.3
MUCH_WORSE, NOTICEABLE = 2, 0.1
"""A model fails if its error is this many times the best simple forecast's, and larger by this much."""


class Score(NamedTuple):
    """How well one method forecast the counts."""

    forecasts: int
    error: float
    """The mean absolute error of log(count + 1)."""
    coverage: float
    """The share of the counts that lay within their 95% intervals."""

    @classmethod
    def of(cls, rows: list[dict[str, Any]]) -> "Score":
        observed, median, lower, upper = np.array(
            [[row[column] for row in rows] for column in ("observed", "median", "ci_lower", "ci_upper")]
        )
        error = np.abs(np.log1p(median) - np.log1p(observed)).mean()
        return cls(len(rows), float(error), float(np.mean((lower - 1e-6 <= observed) & (observed <= upper + 1e-6))))


class Verdict(NamedTuple):
    level: Message
    """Its code is `earned_trust`, `no_better` or `failed`."""
    reason: Message


def years_missed(rows: list[dict[str, Any]]) -> int:
    """The number of years whose count lay outside an interval. One odd count that every refit misses is one miss."""
    missed = [row for row in rows if not row["ci_lower"] <= row["observed"] <= row["ci_upper"]]
    return len({row["last_year"] + row["years_ahead"] for row in missed})


def verdict(scores: dict[str, Score], rho: float, missed: int) -> Verdict:
    """Judge a model by its coverage, by its error against the best simple forecast, and by Mohn's rho."""
    model = scores["model"]
    method = min((name for name in scores if name != "model"), key=lambda name: scores[name].error)
    simple, is_low = scores[method], model.coverage < LEAST_COVERAGE
    error = Message("forecast_error", model=model.error, simple=simple.error, method=method)
    within = round(model.coverage * model.forecasts)
    coverage = Message("forecast_coverage", within=within, forecasts=model.forecasts, is_low=is_low)
    faults = []
    if is_low and missed > 1:
        faults.append(coverage)
    if model.error > max(MUCH_WORSE * simple.error, simple.error + NOTICEABLE):
        faults.append(error)
    if abs(rho) > LARGEST_RHO:
        faults.append(Message("retrospective_bias", rho=rho))
    if faults:
        return Verdict(Message("failed"), Message("backtest_failed", faults=faults))
    if is_low:
        return Verdict(Message("no_better"), Message("backtest_missed_a_year", error=error, coverage=coverage))
    if model.error > simple.error:
        return Verdict(Message("no_better"), Message("backtest_no_better", error=error, coverage=coverage))
    return Verdict(Message("earned_trust"), Message("backtest_passed", error=error, coverage=coverage))
