"""Whether a model earned trust in its backtest."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

EARNED, NO_BETTER, FAILED = "earned trust", "no better", "failed"
LEAST_COVERAGE = 0.7
LARGEST_RHO = 0.3
MUCH_WORSE, NOTICEABLE = 2, 0.1
"""A model fails if its error is this many times the best simple forecast's, and larger by this much."""


class Score(NamedTuple):
    forecasts: int
    error: float
    coverage: float

    @classmethod
    def of(cls, rows: list[dict[str, Any]]) -> "Score":
        observed, median, lower, upper = np.array(
            [[row[column] for row in rows] for column in ("observed", "median", "ci_lower", "ci_upper")]
        )
        error = np.abs(np.log1p(median) - np.log1p(observed)).mean()
        return cls(len(rows), float(error), float(np.mean((lower - 1e-6 <= observed) & (observed <= upper + 1e-6))))

    @property
    def miss(self) -> str:
        return f"{np.expm1(self.error):.0%}"


def years_missed(rows: list[dict[str, Any]]) -> int:
    """One odd count is missed by every refit, and is still one miss."""
    return len(
        {
            row["last_year"] + row["years_ahead"]
            for row in rows
            if not row["ci_lower"] <= row["observed"] <= row["ci_upper"]
        }
    )


def verdict(scores: dict[str, Score], rho: float, missed: int) -> tuple[str, str]:
    """One of the three, and a sentence that says why."""
    model = scores["model"]
    name, simple = min(((name, score) for name, score in scores.items() if name != "model"), key=lambda p: p[1].error)
    misses = (
        f"its forecasts missed the counts by about {model.miss}, against {simple.miss} for "
        f"{'a simple trend' if name == 'trend' else '“same as last year”'}"
    )
    held = f"{round(model.coverage * model.forecasts)} of {model.forecasts} counts lay within its intervals"
    faults = []
    if model.coverage < LEAST_COVERAGE and missed > 1:
        faults.append(f"only {held}")
    if model.error > max(MUCH_WORSE * simple.error, simple.error + NOTICEABLE):
        faults.append(misses)
    if abs(rho) > LARGEST_RHO:
        faults.append(f"its latest size proved {abs(rho):.0%} too {'high' if rho > 0 else 'low'} as more years came in")
    if faults:
        text = f"The model failed its backtest: {'; '.join(faults)}."
        return FAILED, f"{text} Growth, the removals or the share counted may have changed lately."
    if model.coverage < LEAST_COVERAGE:
        return NO_BETTER, f"The model missed one year's count, and only {held}: {misses}."
    if model.error > simple.error:
        return NO_BETTER, f"The model did no better than a simple forecast: {misses}. But {held}."
    return EARNED, f"The model earned trust here: {misses}, and {held}."


def failures(attributes: Mapping[str, Any] | None, model: str) -> tuple[str, ...]:
    """The caveat that a population's stored backtest has for a model, if it has one."""
    found = json.loads(attributes["caveats"]).get(model) if attributes else None
    return (found,) if found else ()
