"""Settings of the questions a manager asks: scenarios, goals, sustainable take and survey design."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stifftail.study.base import Beta, Normal, Positive, Settings, Share, Text, Texts, Year
from stifftail.study.population import Classes

Timing = Literal["before_breeding", "after_breeding"]
Model = Literal["harvest_model", "integrated"]
Size = Annotated[int, Field(ge=0, le=10**12)]


class Conditions(Settings):
    """What a projection starts from and runs under."""

    model: Model | None = None
    """The fit to project. Left out, `harvest_model` if the study has it, else `integrated`."""
    populations: Texts = []
    """Populations. Left out, all that the model fitted."""
    start_size: Size | None = None
    """Start from this many animals, in place of the last estimate."""
    immigration: Annotated[float, Field(ge=0, le=1e9)] = 0
    """Mean number of immigrants a year."""
    rates: dict[str, Positive] = {}
    """Rate: a new mean for it."""
    multiply: dict[str, Positive] = {}
    """Rate: a factor to multiply its mean by."""


class Scenario(Conditions):
    """A policy to project. With no removals, it is stopping control."""

    name: Text
    """Name of the scenario."""
    remove: Size = 0
    """Animals to remove each year, or all if fewer are left."""
    remove_share: Share = 0
    """Share of the animals present to remove each year."""
    timing: Timing = "before_breeding"
    """When they are removed."""
    of: Classes | None = None
    """The classes that are removed, with ages as they are at the time. Left out, all alike."""
    until: Year | None = None
    """Last year with removals. Left out, they go on."""
    threshold: Size | None = None
    """Give the probability of having crossed this size, up or down."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.remove and self.remove_share:
            raise ValueError("Give `remove` or `remove_share`, not both.")
        return self


class Eradication(Conditions):
    """Find the least yearly removal that eradicates, for each timing."""

    by: Year
    """Census by which none are left."""
    probability: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """Wanted probability."""


class Recovery(Conditions):
    """Find the mean of a rate at which the population would stop declining."""

    rate: str
    """The rate to change."""
    remove_share: Share = 0
    """Share of animals that go on being removed each year."""


class Scenarios(Settings):
    """Projections and goals, worked out from a stored fit."""

    years: Annotated[int, Field(ge=1, le=200)] = 20
    """Years to project."""
    trajectories: Annotated[int, Field(ge=100, le=200_000)] = 10_000
    """Simulated futures."""
    projections: list[Scenario] = []
    """Policies to project."""
    eradicate: list[Eradication] = []
    """Eradication goals."""
    halt_decline: list[Recovery] = []
    """Recovery goals."""

    @model_validator(mode="after")
    def _something_to_do(self) -> Self:
        if not self.questions:
            raise ValueError("Give `projections`, `eradicate` or `halt_decline`.")
        if len({scenario.name for scenario in self.projections}) < len(self.projections):
            raise ValueError("Two projections have the same name. Rename one.")
        return self

    @property
    def questions(self) -> list[Conditions]:
        return [*self.projections, *self.eradicate, *self.halt_decline]


class SustainableTake(Settings):
    """Potential excess growth and prescribed take level, beside the actual take."""

    adult_survival: Beta | None = None
    """Adult survival under the best conditions. Left out, the harvest or integrated model's."""
    first_breeding_age: Annotated[float, Field(ge=1, le=30)] = 1
    """Age in years at first breeding. Left out, that of `integrated` or of the study's `life_history`."""
    life_history: Literal["long_lived", "short_lived"] = "long_lived"
    """Which formula gives maximum growth."""
    population_size: Normal | None = None
    """A stated size. Left out, each year's from a population model with removals, or else its census."""
    totals: Literal["census", "site_index"] | None = None
    """Take each year's size from the census or from `site_index`, and not from a population model."""
    safety_factor: Annotated[float, Field(gt=0, le=1)] = 0.3
    """Share of the potential excess growth that may be taken."""
    objective: Annotated[float, Field(gt=0, le=2)] = 1
    """Take as a multiple of the maximum sustained yield's rate."""
    theta: Positive = 1
    """Shape of density dependence."""


class SurveyDesign(Settings):
    """How many animals to classify by plumage for a wanted precision."""

    widths: Annotated[list[Positive], Field(min_length=1)] = [0.1, 0.2]
    """Wanted widths of the 95% interval."""
