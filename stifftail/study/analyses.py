"""The `analyses` section of the study file."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stifftail.study.base import Beta, Month, Normal, Positive, Settings, Share, Span, Text, Texts, Year
from stifftail.study.demography import Integrated, Parts
from stifftail.study.management import Scenarios, SurveyDesign, SustainableTake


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
    """A winter is used where more birds than this were classified."""
    totals: Literal["census", "site_index"] = "census"
    """Take population size from the census, or from `site_index` with its uncertainty."""


class PlumageRatio(AgeRatio):
    """Vital rates from the share of male-like birds in midwinter."""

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


class HarvestModel(Settings):
    """True size, detection and natural rates, from counts, plumage and removals together."""

    populations: Texts = []
    """Populations to fit. Left out, all."""
    years: Span = Span()
    """Censuses to fit. Left out, all."""
    totals: Literal["census", "site_index"] = "census"
    """Take counts from the census, or from `site_index` with its uncertainty."""
    density_dependence: bool = False
    """Whether recruitment may fall as breeders increase."""
    male_share: MaleShare | None = None
    """Where the share of males among adults comes from. Left out, as for `plumage_ratio`."""
    detection: Beta = Beta(mean=0.8, sd=0.1206)
    """Prior on the share of birds that a census counts. The default is Beta(8, 2)."""
    natural_survival: Beta = Beta(mean=0.75, sd=0.12)
    """Prior on survival without culling in a typical year. The default has mean 0.75 and sd 0.12."""
    natural_recruitment: Normal = Normal(mean=0.6, sd=0.6)
    """Lognormal prior on recruits per breeder without culling, at the mean count. The default has mean and sd 0.6."""
    vulnerability: Normal = Normal(mean=1.2, sd=0.7)
    """Lognormal prior on how much likelier a young bird is to be taken. The default has mean 1.2 and sd 0.7."""
    count_error: Normal = Normal(mean=0.2, sd=0.14)
    """Gamma prior on a count's coefficient of variation beyond Poisson. The default has mean 0.2 and sd 0.14."""
    plumage_error: Normal = Normal(mean=0.08, sd=0.056)
    """Gamma prior on 1 / sqrt(the beta-binomial's size). The default has mean 0.08 and sd 0.056."""
    survival_year_sd: Normal = Normal(mean=0.35, sd=0.15)
    """Lognormal prior on the spread of logit survival between years. The default has mean 0.35 and sd 0.15."""
    recruitment_year_sd: Normal = Normal(mean=0.3, sd=0.15)
    """Lognormal prior on the spread of log recruitment between years. The default has mean 0.3 and sd 0.15."""


class SiteIndex(Settings):
    """Totals, indices and trends from site counts with gaps."""

    absent_rows: Literal["not_visited", "none_seen"] = "not_visited"
    """What it means when a site has no row for a visit. A row with a blank count is always a missed visit."""
    visits: Literal["yearly", "monthly"] = "yearly"
    """One count a site and season (its highest), or one a month with a month effect."""
    months: list[Month] = []
    """Months to use. Left out, all."""
    base_year: Year | None = None
    """Year in which the index is 100. Left out, the first with any birds."""
    last_years: list[Annotated[int, Field(ge=2)]] = [5, 10, 25]
    """Give a trend over each of these numbers of latest years, as well as over all."""
    windows: dict[str, Span] = {}
    """Name: further years to give a trend over."""
    stable_within: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """The yearly change that parts TRIM's moderate classes from its strong ones."""
    dispersion_sd: Positive = 2
    """Scale of the half-normal prior on a count's coefficient of variation beyond Poisson."""


class Analyses(Settings):
    """What to estimate. Write `name: {}` to run an analysis with its defaults."""

    site_index: SiteIndex | None = None
    """Totals and trends from site counts with gaps."""
    growth: Growth | None = None
    """Growth over periods."""
    plumage_ratio: PlumageRatio | None = None
    """Survival and recruitment from plumage."""
    removal_age_ratio: AgeRatio | None = None
    """Survival and recruitment from the age of removals."""
    culling: Culling | None = None
    """Culling index and regimes."""
    integrated: Integrated | None = None
    """Integrated population model."""
    nest_survival: Parts | None = None
    """Nest survival alone."""
    brood_survival: Parts | None = None
    """Chick survival alone."""
    ring_survival: Parts | None = None
    """Survival from ring recoveries alone."""
    harvest_model: HarvestModel | None = None
    """True size and natural rates under culling."""
    scenarios: Scenarios | None = None
    """Projections and goals."""
    sustainable_take: SustainableTake | None = None
    """How many could be taken."""
    survey_design: SurveyDesign | None = None
    """How many birds to classify."""

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name_means_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {name: {} if settings is None else settings for name, settings in given.items()}
        return given

    def chosen(self) -> dict[str, Any]:
        """The settings of each analysis to run."""
        return {name: settings for name, settings in self if settings is not None}

    @property
    def fill_absent_rows(self) -> bool:
        """Whether a site with no row is filled in. This is all that the gate needs to know of the analyses."""
        return self.site_index is not None and self.site_index.absent_rows == "not_visited"

    @model_validator(mode="after")
    def _each_has_what_it_draws_on(self) -> Self:
        chosen = self.chosen()
        needs = [
            (name, "site_index") for name, given in chosen.items() if getattr(given, "totals", None) == "site_index"
        ]
        needs += [("survey_design", "plumage_ratio")] * bool(self.survey_design)
        for question in self.scenarios.questions if self.scenarios else ():
            needs.append(("scenarios", question.model or ("integrated" if self.integrated else "harvest_model")))
        for name, other in needs:
            if other not in chosen:
                raise ValueError(f"`{name}` draws on `{other}`. Add `{other}: {{}}`.")
        return self
