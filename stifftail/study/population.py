"""Settings of the population models, and of their parts when they run alone."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stifftail.study.base import Beta, Normal, Positive, Settings, Share, Span, Texts
from stifftail.study.ratios import MaleShare

COUNT_RATES = ("clutch_size", "brood_size", "reproductive_rate")
"""Rates modelled on the log scale. All others are probabilities, on the logit scale."""
RateName = Literal[
    "clutch_size", "hatch_rate", "daily_nest_survival", "chick_survival", "brood_size", "reproductive_rate",
    "adult_survival", "first_year_survival", "recovery_rate",
]  # fmt: skip
LifeRate = Literal[
    "clutch_size", "hatch_rate", "nest_success_with_renesting", "chick_survival", "brood_size",
    "reproductive_rate", "adult_survival", "first_year_survival",
]  # fmt: skip


class Rate(Settings):
    """How one rate varies, and its prior."""

    by_year: Literal["constant", "random", "independent"] | None = None
    """No year effects, normal ones, or (chick survival only) a curve of its own each year. The default varies."""
    trend: bool | None = None
    """Whether it has a linear trend on the link scale."""
    by_age: bool = True
    """Chick survival only: whether daily survival changes with age."""
    covariates: Texts = []
    """Names of annual covariates."""
    prior: Normal | None = None
    """Prior on the rate in an average year, on its own scale: beta for a probability, else lognormal."""
    fixed: Positive | None = None
    """Take the rate as known."""
    coefficient_sd: Positive = 10
    """Standard deviation of the normal prior on the intercept and each coefficient."""
    year_sd_limit: Positive = 10
    """Upper end of the uniform prior on the standard deviation of year effects."""


class Parts(Settings):
    """Nest, brood or ring survival, fitted alone."""

    populations: Texts = []
    """Populations to fit. Left out, all that have the records."""
    years: Span = Span()
    """Years to model. Left out, from the first record to the last."""
    rates: dict[RateName, Rate] = {}
    """Rate: how it varies, and its prior."""
    nest_days: Positive = 37
    """Days from the first egg to hatching."""
    renesting: Annotated[list[Share], Field(min_length=1)] = [0.968, 0.74, 0.48, 0.22]
    """Probability of nesting at all, then of nesting again after each failure. [1] is one attempt."""
    fledging_days: Annotated[int, Field(ge=1, le=366)] = 56
    """Days from hatching to fledging."""
    first_year_survival: Literal["same", "separate"] | None = None
    """Whether it differs from adult survival. Left out, separate if young were ringed or `rates` names it."""
    compare_chick_models: bool = True
    """Compare the null, age, year, and age and year models of chick survival by LOO."""

    @model_validator(mode="after")
    def _rates_make_sense(self) -> Self:
        for name, rate in self.rates.items():
            varies = rate.trend or rate.covariates
            if rate.by_year == "independent" and (name != "chick_survival" or varies):
                raise ValueError(f"{name}: `independent` is for chick_survival, with no trend or covariates.")
            if rate.fixed and (varies or rate.prior or rate.by_year not in (None, "constant")):
                raise ValueError(f"{name}: a `fixed` rate takes no other setting.")
            if name not in COUNT_RATES and (rate.fixed or 0) > 1:
                raise ValueError(f"{name}: `fixed` must be a probability.")
            if rate.prior and name not in COUNT_RATES and (fault := Beta.fault(rate.prior)):
                raise ValueError(f"{name}: {fault}")
        return self


class Integrated(Parts):
    """An integrated population model of breeding females, joining every kind of record that the study has."""

    first_breeding_age: Annotated[int, Field(ge=1, le=15)] = 1
    """Age in years at first breeding."""
    female_share: Annotated[float, Field(gt=0, le=1)] = 0.5
    """Share of young that are female."""
    productivity_per: Literal["pair", "successful_nest"] = "pair"
    """Whether counted broods include failed pairs. If not, brood size is multiplied by nest success."""
    totals: Literal["totals", "census", "site_index"] | None = None
    """Where population size comes from. Left out, `totals` records if there are any, else the census."""
    females_per_unit: Positive = 1
    """Breeding females for each unit of the total. This sets how much chance alone moves the population."""
    first_total: Normal | None = None
    """Prior on the first year's size, in place of fitting that year's total."""
    count_error: Literal["constant", "proportional"] = "constant"
    """Whether the error of a total has one standard deviation, or one coefficient of variation."""
    count_error_limit: Positive | None = None
    """Upper end of the uniform prior on that error. Left out, the largest total, or 1 if proportional."""
    mean_growth_years: Span = Span()
    """First and last census of the mean growth rate. Left out, all years."""
    mean_growth: Literal["geometric", "arithmetic"] = "geometric"
    """How yearly growth is averaged. The arithmetic mean overstates long-run growth; both are then given."""
    historical: dict[LifeRate, Positive] = {}
    """Rate: its historical value, for the life-table response experiment."""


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
