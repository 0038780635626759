"""Settings of the ratio methods, growth and culling."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stifftail.study.base import Analysis, Beta, Month, Positive, Sampled, Settings, Share, Span, Text

SIZE_MARTS = ("annual_inputs", "annual_totals")
SURVEY_MARTS = ("annual_inputs", "monthly_removals", "plumage_counts")
RATIO_METHODS = ("plumage_ratio", "removal_age_ratio", "field_age_ratio")
Totals = Literal["census", "site_index", "totals"]


class MaleShare(Settings):
    """Where the share of males among adults comes from."""

    source: Literal["removals", "spring_counts", "prior"] = "removals"
    """Sexed adults removed, counts made when all males are in plumage, or a stated value."""
    years: dict[str, Span] = {}
    """Population: the years to pool. A population left out gives all its years."""
    months: list[Month] = [4, 5]
    """Months of the spring counts."""
    prior: Beta | None = None
    """The stated value."""
    check_minimum: int = 500
    """A year's own share is checked where more adults than this were sexed."""

    @model_validator(mode="before")
    @classmethod
    def _a_prior_is_its_own_source(cls, given: Any) -> Any:
        return {"source": "prior", **given} if isinstance(given, dict) and given.get("prior") else given

    @model_validator(mode="after")
    def _prior_is_stated(self) -> Self:
        if (self.source == "prior") != (self.prior is not None):
            raise ValueError("`source: prior` and `prior: {mean: ..., sd: ...}` go together.")
        return self


class AgeRatio(Settings):
    """Vital rates from each winter's share of immatures."""

    population_size: Literal["count", "count_less_removals"] = "count"
    """The census count, or that count less the removals before breeding."""
    minimum_sample: Annotated[int, Field(ge=0)] = 100
    """A winter is used where more animals than this were classified."""
    totals: Totals = "census"
    """Take population size from the census, `site_index` or `totals` records. With no census, the last are used."""


class RemovalAgeRatio(AgeRatio):
    """Vital rates from the age of removals."""

    months: list[Month] = []
    """Months whose removals make the age sample. Left out, the census months, or else a whole season's bag."""


class FieldAgeRatio(AgeRatio):
    """Vital rates from the ages of live animals in `classified`."""

    months: list[Month] = []
    """Months whose flocks make the age sample. Left out, all."""


class PlumageRatio(AgeRatio):
    """Vital rates from the share of male-like animals in midwinter."""

    male_share: MaleShare = MaleShare()
    """Where the share of males among adults comes from."""


class Period(Span):
    """Years over which growth is taken as steady."""

    name: Text
    """Name of the period."""
    population: Text | None = None
    """Population. Left out, every population."""
    maximum: bool = False
    """Whether the population grew unharvested at its maximum rate."""


class Growth(Sampled):
    """Growth over periods, and the maximum rates that follow."""

    periods: list[Period] = []
    """Periods to fit. Left out, all years of each population."""
    totals: Totals = "census"
    """Take population size from the census, `site_index` or `totals` records. With no census, the last are used."""
    maximum_survival: tuple[Share, Share] = (0.7, 1.0)
    """Range of the uniform prior on the highest possible adult survival."""
    log_growth_sd: Positive = 10
    """Standard deviation of the normal prior on log growth."""
    between_populations_sd: Positive = 10
    """Upper end of the uniform prior on the spread of maximum log growth between populations."""
    residual_sd: Positive = 10
    """Upper end of the uniform prior on the spread of log counts about the line."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.maximum_survival[0] > self.maximum_survival[1]:
            raise ValueError("`maximum_survival` must give the lower end first.")
        keys = [(period.name, period.population) for period in self.periods]
        if len(set(keys)) < len(keys):
            raise ValueError("Two periods of one population have the same name. Rename one.")
        return self


class Regime(Span):
    """Census years under one culling policy."""

    name: Text
    """Name of the regime."""
    until: dict[str, int] = {}
    """Population: its last census in this regime, where that is earlier than for the others."""
    timing_years: Span | None = None
    """Census years over which the timing of removals is summed, if not all of the regime's."""


class Culling(Settings):
    """The culling index, and vital rates compared between regimes."""

    regimes: list[Regime] = []
    """The regimes. Left out, all years are one."""
    totals: Totals = "census"
    """Take population size from the census, `site_index` or `totals` records. With no census, the last are used."""
    adult_share_years: dict[str, Span] = {}
    """Population: the years whose aged removals split the unaged ones. Left out, all years."""

    @model_validator(mode="after")
    def _regimes_are_apart(self) -> Self:
        if len({regime.name for regime in self.regimes}) < len(self.regimes):
            raise ValueError("Two regimes have the same name. Rename one.")
        ordered = sorted(self.regimes, key=lambda regime: regime.ends)
        for early, late in pairwise(ordered):
            if early.ends[1] >= late.ends[0]:
                raise ValueError(f'Regimes "{early.name}" and "{late.name}" overlap. Give each year to one.')
        return self


class RatioAnalyses(Settings):
    """The analyses of the `ratios` family, in the order in which they run."""

    growth: Annotated[Growth | None, Analysis(SIZE_MARTS, ("site_index",))] = None
    """Growth over periods."""
    plumage_ratio: Annotated[
        PlumageRatio | None, Analysis((*SURVEY_MARTS, "annual_totals"), ("growth", "site_index"))
    ] = None
    """Survival and recruitment from plumage."""
    removal_age_ratio: Annotated[
        RemovalAgeRatio | None, Analysis((*SIZE_MARTS, "monthly_removals"), ("growth", "site_index"))
    ] = None
    """Survival and recruitment from the age of removals."""
    field_age_ratio: Annotated[
        FieldAgeRatio | None, Analysis((*SIZE_MARTS, "flock_ages"), ("growth", "site_index"))
    ] = None
    """Survival and recruitment from ages seen in the field."""
    culling: Annotated[
        Culling | None, Analysis((*SIZE_MARTS, "monthly_removals"), ("growth", *RATIO_METHODS, "site_index"))
    ] = None
    """Culling index and regimes."""
