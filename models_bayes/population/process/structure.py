"""The choices that make one population model, whichever analysis makes them."""

from dataclasses import dataclass, field
from typing import Literal

from models_bayes.population.life_cycle import LifeCycle
from stifftail.study.background import Removals
from stifftail.study.base import Beta, Normal
from stifftail.study.population import Rate


@dataclass(frozen=True)
class Counting:
    """How a total relates to the animals in the classes that it counts."""

    error: Literal["constant", "proportional", "negative_binomial"]
    error_limit: float | None = None
    """Upper end of the uniform prior on a normal error."""
    error_prior: Normal | None = None
    """Gamma prior on the coefficient of variation, in place of that."""
    animals_per_unit: float = 1
    detection: Beta | Literal["complete", "unknown"] = "complete"
    first: Normal | None = None
    """Prior on the first year's size, in place of fitting that year's total."""


@dataclass(frozen=True)
class Structure:
    cycle: LifeCycle
    counting: Counting
    process_noise: Normal
    vulnerability: Normal
    classification_error: Normal
    removals: Removals
    rates: dict[str, Rate] = field(default_factory=dict)
    """The form and prior of each rate, where the study's `rates` leave them open."""
    females_only: bool = False
    has_crowding: bool = False
    has_immigrants: bool = False
    male_share: tuple[float, float] | None = None
    """Shapes of the beta prior on the share of males among adults, where plumage needs it."""
    class_priors: dict[str, Beta | None] = field(default_factory=dict)
    """By the name of its odds: any stated prior on the survival of a class."""
    ages_removed_in_winter: bool = False
    """Whether the ages of each midwinter's removals sample those of the population."""
    defaults: dict[str, str] = field(default_factory=dict)
    """For each parameter whose prior the study leaves unstated, the key that would state it."""
    caveats: dict[str, str] = field(default_factory=dict)
    """Flag: a choice that the records could not settle, with the key that would."""
