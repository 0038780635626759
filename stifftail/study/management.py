"""Settings of the questions a manager asks: scenarios, goals, sustainable take and survey design."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from stifftail.study.base import Analysis, Beta, Normal, Positive, Settings, Share, Span, Text, Texts, Year
from stifftail.study.population import LIFE_CYCLE_MARTS, Classes

Timing = Literal["before_breeding", "after_breeding"]
Model = Literal["harvest_model", "integrated", "depletion"]
MODELS: tuple[Model, ...] = get_args(Model)
"""The models that can be projected, in the order in which one is chosen for a question that names none."""
PROJECTED = (*MODELS, "backtest")
"""The analyses that a projection draws on."""

Chance = Annotated[float, Field(gt=0, lt=1)]
Size = Annotated[int, Field(ge=0, le=10**12)]


class Conditions(Settings):
    """What a projection starts from and runs under."""

    model: Model | None = None
    """The fit to project. Left out, the first that the study has of `harvest_model`, `integrated` and `depletion`."""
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


class Aim(Settings):
    """When removals are made, and of which animals."""

    timing: Timing = "before_breeding"
    """When they are removed. Left out, an effort is spent when today's is."""
    of: Classes | None = None
    """The classes that are removed, with ages as they are at the time. Left out, all alike or, by effort, as now."""


class Removing(Aim):
    """One way of removing animals."""

    remove: Size = 0
    """Animals to remove each year, or all if fewer are left."""
    remove_share: Share = 0
    """Share of the animals present to remove each year."""
    carry_on: bool = False
    """Go on as in the last three years."""
    effort_multiple: Annotated[float, Field(ge=0, le=1e6)] = 0
    """Spend this many times today's effort each year."""
    effort: Annotated[float, Field(ge=0, le=1e12)] = 0
    """Spend this effort each year, in the records' own unit."""
    method: Text | None = None
    """The method that `effort` is of. Needed where the records have several."""

    @property
    def ways(self) -> list[str]:
        return [
            key for key in ("remove", "remove_share", "carry_on", "effort_multiple", "effort") if getattr(self, key)
        ]

    @property
    def is_by_effort(self) -> bool:
        return bool(self.carry_on or self.effort_multiple or self.effort)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(ways := self.ways) > 1:
            raise ValueError(f"Give `{ways[0]}` or `{ways[1]}`, not both. To add them up, list each under `plan`.")
        if self.method and "effort" not in self.model_fields_set:
            raise ValueError("`method` says what `effort` is of. Give `effort` too, or remove it.")
        return self


class Step(Span, Removing):
    """Removals in the census years from one to another."""


class Scenario(Removing, Conditions):
    """A policy to project. With no removals, it is stopping control."""

    name: Text
    """Name of the scenario."""
    plan: list[Step] = []
    """Removals that differ by year, age or sex. Steps that share a year add up."""
    until: Year | None = None
    """Last year with removals. Left out, they go on."""
    threshold: Size | None = None
    """Give the probability of having crossed this size, up or down."""

    @property
    def steps(self) -> list[Step]:
        """The steps that remove anything, with the scenario's own keys as the first."""
        own = Step(**self.model_dump(include=set(Removing.model_fields), exclude_unset=True))
        return [step for step in (own, *self.plan) if step.ways]

    @model_validator(mode="after")
    def _aim_belongs_to_a_step(self) -> Self:
        if self.plan and not self.ways and self.model_fields_set & set(Aim.model_fields):
            raise ValueError("`timing` and `of` do not reach into `plan`. Give them in each of its steps.")
        return self


class Eradication(Conditions):
    """Find the least effort that eradicates, and the least yearly number for each timing."""

    by: Year
    """Census by which none are left."""
    probability: Chance = 0.95
    """Wanted probability."""


class Level(Aim, Conditions):
    """Find the effort that keeps the population at its present size."""

    years: Annotated[int, Field(ge=1, le=200)] = 10
    """Years after which its size is compared with today's."""
    probability: Chance = 0.5
    """Wanted probability that it is then no larger."""


class Target(Aim, Conditions):
    """Find the effort that brings the population down to a size, or lets it rise to one."""

    size: Annotated[int, Field(ge=1, le=10**12)]
    """The size to reach."""
    by: Year
    """Census at which it is to have that size."""
    probability: Chance = 0.5
    """Wanted probability of being at that size or beyond it."""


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
    """Number of simulated trajectories."""
    projections: list[Scenario] = []
    """Policies to project."""
    eradicate: list[Eradication] = []
    """Eradication goals."""
    halt_decline: list[Recovery] = []
    """Recovery goals."""
    hold_level: list[Level] = []
    """Goals of no further growth."""
    reach_size: list[Target] = []
    """Goals of a size by a date."""
    cost_per_effort: Positive | dict[str, Positive] | None = None
    """Cost of a unit of effort, or method: its cost. Where no effort is recorded, that of a year like today's."""

    @model_validator(mode="after")
    def _something_to_do(self) -> Self:
        if not self.questions:
            raise ValueError("Give `projections`, `eradicate`, `hold_level`, `reach_size` or `halt_decline`.")
        if len({scenario.name for scenario in self.projections}) < len(self.projections):
            raise ValueError("Two projections have the same name. Rename one.")
        return self

    @property
    def questions(self) -> list[Conditions]:
        return [*self.projections, *self.eradicate, *self.hold_level, *self.reach_size, *self.halt_decline]


class Backtest(Settings):
    """Refit the population models without their last years, and score their forecasts of the counts."""

    years: Annotated[int, Field(ge=1, le=20)] = 5
    """Refit without the last 1 to this many counts."""
    years_ahead: Annotated[int, Field(ge=1, le=20)] = 3
    """How far each refit forecasts."""
    model: Literal["harvest_model", "integrated"] | None = None
    """The model to test. Left out, each that the study has."""
    populations: Texts = []
    """Populations. Left out, all that the model fitted."""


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


class ManagementAnalyses(Settings):
    """The analyses of the `management` family, in the order in which they run."""

    backtest: Annotated[
        Backtest | None,
        Analysis(LIFE_CYCLE_MARTS, ("harvest_model", "integrated", "plumage_ratio", "site_index"), "backtest.analysis"),
    ] = None
    """How well a population model would have forecast the last years."""
    scenarios: Annotated[Scenarios | None, Analysis(draws_on=PROJECTED)] = None
    """Projections and goals."""
    sustainable_take: Annotated[
        SustainableTake | None, Analysis(("annual_inputs", "monthly_removals"), (*PROJECTED, "site_index"))
    ] = None
    """How many could be taken."""
    survey_design: Annotated[SurveyDesign | None, Analysis(draws_on=("plumage_ratio",))] = None
    """How many animals to classify."""
