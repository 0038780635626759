"""Settings of the ratio methods, growth and culling."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stifftail.study.base import Analysis, Beta, Month, Positive, Settings, Share, Span, Text

SURVEY_MARTS = ("annual_inputs", "monthly_removals", "plumage_counts")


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
    """Vital rates from the age of midwinter removals."""

    population_size: Literal["count", "count_less_removals"] = "count"
    """The census count, or that count less the removals before breeding."""
    minimum_sample: Annotated[int, Field(ge=0)] = 100
    """A winter is used where more animals than this were classified."""
    totals: Literal["census", "site_index"] = "census"
    """Take population size from the census, or from `site_index` with its uncertainty."""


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


class Growth(Settings):
    """Growth over periods, and the maximum rates that follow."""

    periods: list[Period] = []
    """Periods to fit. Left out, all years of each population."""
    totals: Literal["census", "site_index"] = "census"
    """Take population size from the census, or from `site_index` with its uncertainty."""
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
    totals: Literal["census", "site_index"] = "census"
    """Take population size from the census, or from `site_index` with its uncertainty."""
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

    growth: Annotated[Growth | None, Analysis(("annual_inputs",), ("site_index",))] = None
    """Growth over periods."""
    plumage_ratio: Annotated[PlumageRatio | None, Analysis(SURVEY_MARTS, ("growth", "site_index"))] = None
    """Survival and recruitment from plumage."""
    removal_age_ratio: Annotated[AgeRatio | None, Analysis(("annual_inputs",), ("growth", "site_index"))] = None
    """Survival and recruitment from the age of removals."""
    culling: Annotated[
        Culling | None, Analysis(SURVEY_MARTS, ("growth", "plumage_ratio", "removal_age_ratio", "site_index"))
    ] = None
    """Culling index and regimes."""
