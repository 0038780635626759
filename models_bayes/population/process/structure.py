"""The settings that make one population model. `integrated` and `harvest_model` differ only in these."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from models_bayes.population.life_cycle import LifeCycle
from stifftail.core.messages import Flags
from stifftail.study.background import Removals
from stifftail.study.base import Beta, Normal
from stifftail.study.population import Rate


@dataclass(frozen=True)
class Counting:
    """The observation model: how a total relates to the animals in the classes that it counts."""

    error: Literal["constant", "proportional", "negative_binomial"]
    error_limit: float | None = None
    """Upper end of the uniform prior on a normal error."""
    error_prior: Normal | None = None
    """A gamma prior on the coefficient of variation, which takes the place of that uniform prior."""
    animals_per_unit: float = 1
    detection: Beta | Literal["complete", "unknown"] = "complete"
    first: Normal | None = None
    """Prior on the first year's size, in place of fitting that year's total."""

    def limit(self, totals: np.ndarray) -> float:
        """The upper end of the uniform prior on the error of these totals, which are NaN where there is none."""
        return self.error_limit or (1.0 if self.error == "proportional" else max(np.nanmax(totals), 1.0))

    def rough_error(self, totals: np.ndarray) -> float:
        """A guess at that error, which only guides the sampler."""
        if self.error_prior:
            return self.error_prior.mean
        return min(0.05 * (1 if self.error == "proportional" else np.nanmean(totals)), self.limit(totals) / 2)


@dataclass(frozen=True)
class Structure:
    """The life cycle, observation model and priors of one population model."""

    cycle: LifeCycle
    counting: Counting
    process_noise: Normal
    vulnerability: Normal
    classification_error: Normal
    removals: Removals
    rates: dict[str, Rate] = field(default_factory=dict)
    """The form and prior of each rate, where the study's `rates` leave them open."""
    females_only: bool = False
    has_density_dependence: bool = False
    has_immigrants: bool = False
    male_share: tuple[float, float] | None = None
    """Shapes of the beta prior on the share of males among adults, where plumage needs it."""
    class_priors: dict[str, Beta | None] = field(default_factory=dict)
    """For each class with a survival of its own, by the name of its odds ratio, the stated prior or None."""
    ages_removed_in_winter: bool = False
    """Whether the ages of each midwinter's removals sample those of the population."""
    defaults: dict[str, str] = field(default_factory=dict)
    """For each parameter whose prior the study leaves unstated, the key that would state it."""
    caveats: Flags = field(default_factory=list)
    """The choices that the records could not settle."""
    derived_rates: tuple[str, ...] = ()
    """Which of `reproductive_rate` and `adult_survival` the model works out from its other rates."""
    prior_keys: dict[str, str] | None = None
    """The study key of each prior, for an analysis whose rates have a fixed form. None if `rates` sets them."""
    check_names: dict[str, str] = field(default_factory=dict)
    """The names under which the checks report a data set, where they differ from its own."""

    @property
    def can_vary_rates(self) -> bool:
        """Whether the study can give a rate a trend, covariates or year effects."""
        return self.prior_keys is None
