"""Flag a rate that is impossible, or that the animal's life history rules out.

A rate is never clipped, since a value out of range shows that an assumption has failed.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from models_bayes.fitting.inputs import Inputs
from stifftail.core.messages import Flags, Message

LEAST_SURVIVAL = 0.1
"""The natural survival below which a rate is doubted, in a study that gives no life history."""
UNLIKELY = 0.001
"""The tail of a life history's prior that is taken as its limit."""


class Limits(NamedTuple):
    """The range in which a population's rates can lie."""

    least_survival: float = 0.0
    most_recruitment: float = np.inf
    maximum_recruitment: np.ndarray | None = None
    """Draws of maximum recruitment, where `growth` estimates it."""


def limits_of(inputs: Inputs, population: str, sizes: dict[int, np.ndarray]) -> Limits:
    """The limits from the life history. That of survival allows for the heaviest year of removals on record."""
    history = inputs.background.life_history
    least = stats.beta.ppf(UNLIKELY, *history.adult_survival.shapes) if history.adult_survival else LEAST_SURVIVAL
    annual = inputs.of("annual_inputs", population)
    removed = dict(zip(annual["year"], annual["removed_adult"] + annual["removed_unaged"], strict=True))
    shares = [removed.get(year, 0) / np.median(size) for year, size in sizes.items() if np.median(size) > 0]
    most = np.inf
    if history.young_per_female:
        log_mean, log_sd = history.young_per_female.lognormal
        most = np.exp(log_mean + stats.norm.isf(UNLIKELY) * log_sd) / 2
    return Limits(float(least * max(1 - max(shares, default=0), 0)), float(most))


def plausibility(name: str, draws: np.ndarray, limits: Limits) -> Flags:
    """Flag a rate whose median is beyond its limits."""
    median, maximum = np.median(draws), limits.maximum_recruitment
    if name == "adult_survival" and median > 1:
        return [Message("survival_above_one", probability=np.mean(draws > 1))]
    if name == "adult_survival" and median < limits.least_survival:
        return [Message("survival_too_low", least=limits.least_survival)]
    if name in ("recruitment", "immature_share") and median <= 0:
        return [Message("recruitment_not_positive", probability=np.mean(draws <= 0))]
    if name == "recruitment" and maximum is not None and median > np.quantile(maximum, 0.975):
        return [Message("recruitment_above_maximum", probability=np.mean(draws > maximum))]
    if name == "recruitment" and median > limits.most_recruitment:
        return [Message("recruitment_too_high", most=limits.most_recruitment)]
    if name == "growth_rate" and median > 1 + limits.most_recruitment:
        return [Message("growth_too_high", most=1 + limits.most_recruitment)]
    return []
