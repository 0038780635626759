"""What a study says of its animals and their removal. Every analysis may draw on it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from stifftail.study.base import Beta, Normal, Settings, Share, Span, Year
from stifftail.study.season import Season

Kind = Literal[
    "duck", "goose", "swan", "gull", "seabird", "wader", "raptor", "gamebird", "songbird",
    "deer", "boar", "carnivore", "small_mammal",
]  # fmt: skip
# Round figures that are meant to span the species of each kind, not to describe one.
# Adult survival, young per female, and survival of the young, each with its sd; then the age at first breeding.
USUAL = {
    "duck": ((0.75, 0.12), (2.0, 1.6), (0.6, 0.17), 1),
    "goose": ((0.87, 0.07), (1.1, 0.7), (0.75, 0.14), 3),
    "swan": ((0.87, 0.07), (1.5, 1.0), (0.7, 0.15), 4),
    "gull": ((0.88, 0.06), (1.0, 0.6), (0.7, 0.15), 4),
    "seabird": ((0.91, 0.05), (0.7, 0.4), (0.65, 0.17), 5),
    "wader": ((0.8, 0.1), (0.9, 0.6), (0.6, 0.17), 2),
    "raptor": ((0.83, 0.09), (1.5, 0.9), (0.6, 0.17), 2),
    "gamebird": ((0.5, 0.14), (4.0, 2.5), (0.5, 0.17), 1),
    "songbird": ((0.5, 0.12), (5.0, 2.5), (0.35, 0.14), 1),
    "deer": ((0.9, 0.06), (0.9, 0.45), (0.78, 0.14), 2),
    "boar": ((0.8, 0.1), (4.0, 2.0), (0.6, 0.17), 1),
    "carnivore": ((0.68, 0.14), (3.5, 2.0), (0.55, 0.17), 1),
    "small_mammal": ((0.35, 0.16), (8.0, 6.0), (0.35, 0.16), 1),
}
"""For each kind of animal, the default priors of its life history."""


class LifeHistory(Settings):
    """Default priors of the population models. Name a kind of animal, state values, or both."""

    like: Kind | None = None
    """The kind of animal whose usual values fill in what is not stated. `life_history: deer` is short for this."""
    adult_survival: Beta | None = None
    """Yearly survival of adults, without removals."""
    young_per_female: Normal | None = None
    """Young of both sexes born or fledged in a year, for each female of breeding age."""
    young_survival: Beta | None = None
    """Survival from birth or fledging to the first census, without removals."""
    first_breeding_age: Annotated[int, Field(ge=1, le=15)] | None = None
    """Age in years at first breeding."""

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name_is_a_kind(cls, given: Any) -> Any:
        kind = given.get("like") if isinstance(given, dict) else given
        if isinstance(kind, str) and kind not in USUAL:
            raise ValueError(f'"{kind}" is not a kind. Choose the nearest of {", ".join(USUAL)}, or state the values.')
        return {"like": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if self.like:
            adults, births, young, age = USUAL[self.like]
            usual = {
                "adult_survival": Beta(mean=adults[0], sd=adults[1]),
                "young_per_female": Normal(mean=births[0], sd=births[1]),
                "young_survival": Beta(mean=young[0], sd=young[1]),
                "first_breeding_age": age,
            }
            for key, value in usual.items():
                if getattr(self, key) is None:
                    self.set_default(key, value)
        return self

    def breeding_age(self, settings: Any) -> Any:
        """An analysis's own `first_breeding_age` if it states one, and otherwise the life history's."""
        is_stated = "first_breeding_age" in settings.model_fields_set
        return settings.first_breeding_age if is_stated else self.first_breeding_age or settings.first_breeding_age


class Removals(Settings):
    """What the removal records leave out, and how animals come to be caught."""

    SECOND_NAMES = {"scarcity": "catchability_exponent"}

    began: Year | None = None
    """Census year of the first removals, recorded or not. There were none before it."""
    missing_years: Literal["unknown", "none"] = "unknown"
    """What a year with no removal records had. With `none` and `began`, years before the first record are unknown."""
    reported: Annotated[Share, Field(gt=0)] | Beta = 1
    """Share of the removals that are on record: a number, or a mean and sd."""
    effort_years: Span = Span()
    """Census years whose effort the models use. Left out, all. The animals of other years are still removed."""
    scarcity: Annotated[float, Field(ge=0, le=3)] | Normal = Normal(mean=0.2, sd=0.17)
    """Catchability is size to this power: a number, or a gamma prior. By default 0.2, or 0.4 in a closed depletion."""
    certainty: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """The chance that none are left which further searching is to reach."""

    @field_validator("reported", mode="before")
    @classmethod
    def _is_a_share(cls, given: Any) -> Any:
        if isinstance(given, dict | Beta) or (re.fullmatch(r"\d*\.?\d+", str(given)) and 0 < float(given) <= 1):
            return given
        raise ValueError(f'"{given}" is not a share. Write one such as 0.8, or {{mean: 0.8, sd: 0.05}}.')

    def unknown_years(self, years: list[int], recorded: set[int]) -> list[int]:
        """Those of `years` whose removals are not known. With no records and no `began`, there were no removals."""
        if not recorded and self.began is None:
            return []
        missing = [year for year in years if year not in recorded and year >= (self.began or year)]
        if self.missing_years == "none":
            return [year for year in missing if self.began is not None and year < min(recorded, default=9999)]
        return missing


class Background(Settings):
    """All of a study, beyond its own settings, that an analysis may read."""

    season: Season = Season()
    life_history: LifeHistory = LifeHistory()
    animals: str = "animals"
    removals: Removals = Removals()
    removals_by_population: dict[str, Removals] = {}

    def removals_of(self, population: str) -> Removals:
        return self.removals_by_population.get(population, self.removals)
