"""Growth between the periods of a depletion, and its prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models_bayes.population.depletion.series import Period
from models_bayes.population.life_cycle import LifeCycle
from stifftail.study.background import LifeHistory
from stifftail.study.base import Beta, Normal
from stifftail.study.population import Depletion

ANY_GROWTH = Normal(mean=1.25, sd=0.35)
ANY_SURVIVAL = Beta(mean=0.7, sd=0.15)


@dataclass(frozen=True)
class Growth:
    """Growth without removals between periods. Each field is a number, a model's variable or its draws."""

    rate: Any
    """The log of the yearly growth rate."""
    spread: Any
    pulse: Any
    """The part of yearly log growth that comes all at once at breeding, including the births that replace deaths."""

    def between(self, first: Period, second: Period) -> tuple[Any, Any]:
        """The mean and the variance of log growth from one period to another."""
        years = second.time - first.time
        return self.rate * years + self.pulse * extra_seasons(first, second), self.spread**2 * years


def extra_seasons(first: Period, second: Period) -> float:
    """The breeding seasons between two periods, less the years between them."""
    if first.seasons is None or second.seasons is None:
        return 0.0
    return second.seasons - first.seasons - (second.time - first.time)


def growth_prior(settings: Depletion, history: LifeHistory) -> Normal:
    """The prior on yearly growth: as stated, or else what the life history's rates imply, or else a vague one."""
    if settings.growth:
        return settings.growth
    if not (history.adult_survival and history.young_per_female and history.young_survival):
        return ANY_GROWTH
    rng, draws = np.random.default_rng(0), 4000
    rates = {
        "births": rng.lognormal(*history.young_per_female.lognormal, draws),
        "young": rng.beta(*history.young_survival.shapes, draws),
        "adults": rng.beta(*history.adult_survival.shapes, draws),
    }
    growth = LifeCycle(("births",), 0.5, history.first_breeding_age or 1, "young", "adults").growth(rates)
    return Normal(mean=round(float(growth.mean()), 2), sd=round(float(growth.std()), 2) or 0.01)


def survival_draws(history: LifeHistory, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draw survival from its prior. Catches say nothing of it, and it only sets the demographic stochasticity."""
    return rng.beta(*(history.adult_survival or ANY_SURVIVAL).shapes, draws)
