"""Which default priors matter to a result, so that they can be named beside it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from models_bayes.fitting.results import Flags

MATTERS = 0.3
"""A prior matters where moving it would move the result by this many of the result's standard deviations."""
SCORES = np.linspace(-5, 5, 101)


def normal_scores(draws: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The draws, on a scale on which the prior is standard normal."""
    return np.interp(draws, quantile(stats.norm.cdf(SCORES)), SCORES)


@dataclass(frozen=True)
class Default:
    key: str
    """The study key that would state it."""
    draws: np.ndarray
    quantile: Callable[[np.ndarray], np.ndarray]
    """Of the prior."""

    @cached_property
    def scores(self) -> np.ndarray:
        return normal_scores(self.draws, self.quantile)

    def leverage(self, result: np.ndarray) -> float:
        """How far the result would move if the prior did: by its own sd, or to the posterior if that is further.

        Shifting the prior on the scale of `scores` moves a posterior mean by its covariance with them.
        """
        scores = self.scores
        ranks = stats.norm.ppf(stats.rankdata(result) / (len(result) + 1))
        return abs(float(np.mean(ranks * (scores - scores.mean())))) * max(1, abs(scores.mean()))

    def __str__(self) -> str:
        lower, upper = (f"{float(f'{end:.2g}'):,g}" for end in self.quantile(np.array([0.025, 0.975])))
        return f"`{self.key}` ({lower} to {upper})"


def default_flags(defaults: list[Default], *results: np.ndarray) -> Flags:
    named = [str(default) for default in defaults if any(default.leverage(result) > MATTERS for result in results)]
    if not named:
        return {}
    what = "a default prior" if len(named) == 1 else "default priors"
    return {"rests_on_default": f"This depends on {what}, which the study can state: {', '.join(named)}."}
