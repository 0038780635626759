"""Find the default priors that matter to a result, so that they can be named beside it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from stifftail.core.messages import Flags, Message

MATTERS = 0.3
"""A prior matters where moving it would move the result by this many of the result's standard deviations."""
SCORES = np.linspace(-5, 5, 101)


def normal_scores(draws: np.ndarray, quantile: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Transform draws to the scale on which their prior, given by its quantile function, is standard normal."""
    return np.interp(draws, quantile(stats.norm.cdf(SCORES)), SCORES)


@dataclass(frozen=True)
class DefaultPrior:
    """A prior that the study did not state, with the posterior draws of its parameter."""

    key: str
    """The study key that would state the prior."""
    draws: np.ndarray
    quantile: Callable[[np.ndarray], np.ndarray]
    """The quantile function of the prior."""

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


def default_flags(defaults: list[DefaultPrior], *results: np.ndarray) -> Flags:
    """A flag that names the default priors on which any of these results depends."""
    named = [default for default in defaults if any(default.leverage(result) > MATTERS for result in results)]
    if not named:
        return []
    intervals = [default.quantile(np.array([0.025, 0.975])) for default in named]
    return [Message("rests_on_default", keys=[default.key for default in named], intervals=intervals)]
