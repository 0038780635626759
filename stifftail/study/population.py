"""The settings of the population models, and of the analyses that fit one kind of record alone."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stifftail.core.ages import Ages
from stifftail.core.kinds import RATE_RECORDS
from stifftail.study.base import (
    Analysis,
    Beta,
    Normal,
    Positive,
    Sampled,
    Settings,
    Share,
    Span,
    Text,
    Texts,
    Year,
    as_list,
)
from stifftail.study.ratios import SURVEY_MARTS, MaleShare

COUNT_RATES = ("clutch_size", "brood_size", "reproductive_rate", "natural_recruitment", "immigrants")
"""The rates that are modelled on the log scale. All others are probabilities, on the logit scale."""
RateName = Literal[
    "clutch_size", "hatch_rate", "daily_nest_survival", "chick_survival", "brood_size", "reproductive_rate",
    "adult_survival", "first_year_survival", "recovery_rate", "natural_survival", "immigrants",
    "apparent_survival", "first_year_apparent_survival", "recapture_rate", "first_year_recapture_rate",
]  # fmt: skip
LifeRate = Literal[
    "clutch_size", "hatch_rate", "nest_success_with_renesting", "chick_survival", "brood_size",
    "reproductive_rate", "adult_survival", "first_year_survival", "natural_survival",
]  # fmt: skip

REMOVAL_MARTS = ("removal_events", "searches")
LIFE_CYCLE_MARTS = (*RATE_RECORDS, *SURVEY_MARTS, *REMOVAL_MARTS, "annual_totals", "classified", "covariates")

PROCESS_NOISE = Normal(mean=0.03, sd=0.012)
VULNERABILITY = Normal(mean=1.2, sd=0.7)
CLASSIFICATION_ERROR = Normal(mean=0.08, sd=0.056)
COUNT_ERROR = Normal(mean=0.2, sd=0.14)
SURVIVAL_YEAR_SD = Normal(mean=0.35, sd=0.15)
RECRUITMENT_YEAR_SD = Normal(mean=0.3, sd=0.15)


class Rate(Settings):
    """How one rate varies, and its prior."""

    by_year: Literal["constant", "random", "independent"] | None = None
    """No year effects, normal ones, or (chick survival only) a curve of its own each year. The default varies."""
    trend: bool | None = None
    """Whether it has a linear trend on the link scale."""
    by_age: bool = True
    """Chick survival only: whether daily survival changes with age."""
    by: Annotated[list[Literal["sex", "group"]], BeforeValidator(as_list)] = []
    """Rates of live recaptures only: what else it differs by."""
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
    year_sd: Normal | None = None
    """Lognormal prior on that standard deviation, in place of the uniform one."""


class Parts(Sampled):
    """Nests, broods, ring recoveries or live recaptures, fitted alone."""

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
    unsearched_years: list[Year] | None = None
    """Years with marking but no resighting. Left out, each with no recapture where five or more were expected."""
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


class Classes(Settings):
    """Some of a population's classes."""

    age: Text = "0+"
    """Ages in years, such as 0, 2+ or 1-3. The young of the last breeding season are 0."""
    sex: Literal["female", "male"] | None = None
    """One sex. Left out, both."""

    @field_validator("age")
    @classmethod
    def _is_an_age(cls, age: str) -> str:
        Ages.read(age)
        return age


class SurvivalClass(Classes):
    """Classes whose survival differs from that of the rest."""

    prior: Beta | None = None
    """Prior on their survival in an average year. Left out, their odds are the rest's times LogNormal(0, 0.7)."""


class Integrated(Parts):
    """An integrated population model, joining every kind of record that the study has."""

    first_breeding_age: Annotated[int, Field(ge=1, le=15)] = 1
    """Age in years at first breeding. Left out, that of the study's `life_history`, if it has one."""
    age_classes: Annotated[int, Field(ge=1, le=30)] | None = None
    """Number of age classes at the census; the last is open. Left out, as many as breeding and the records need."""
    sexes: Literal["females", "pooled", "both"] | None = None
    """Model females alone, all animals as one sex, or each sex. Left out, it follows from the records."""
    counted: Literal["all", "breeders"] | Classes | None = None
    """What a total counts. Left out, all animals if there are removals or classified animals, else breeders."""
    survival_classes: dict[str, SurvivalClass] = {}
    """Name: classes with a survival of their own. Left out, the males, if records tell them apart."""
    young_months: Annotated[float, Field(gt=0, le=12)] = 12
    """Months from birth that `first_year_survival` covers, up to the census. The young then die as adults do."""
    density_dependence: bool = False
    """Whether births may fall as the population grows."""
    immigration: bool = False
    """Whether adults arrive from elsewhere."""
    process_noise: Normal = PROCESS_NOISE
    """Prior on the spread of log size beyond what the rates explain, above half its mean. By default 0.03, sd 0.012."""
    detection: Beta | Literal["complete", "unknown"] | None = None
    """Prior on the share that a total counts; `unknown` for an index. Left out, see the manual."""
    vulnerability: Normal = VULNERABILITY
    """Lognormal prior on how much likelier a young animal is to be taken. The default has mean 1.2 and sd 0.7."""
    classification_error: Normal = CLASSIFICATION_ERROR
    """Gamma prior on 1 / sqrt(the Dirichlet's size) of classified animals. The default has mean 0.08 and sd 0.056."""
    male_share: MaleShare | None = None
    """Where the share of males among adults comes from, for plumage. Left out, as for `plumage_ratio`."""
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
    """Whether the error of a total has one sd, or one coefficient of variation. Left out with removals, the latter."""
    count_error_limit: Positive | None = None
    """Upper end of the uniform prior on that error. Left out, the largest total, or 1 if proportional."""
    mean_growth_years: Span = Span()
    """First and last census of the mean growth rate. Left out, all years."""
    mean_growth: Literal["geometric", "arithmetic"] = "geometric"
    """How yearly growth is averaged. The arithmetic mean overstates long-run growth; both are then given."""
    historical: dict[LifeRate, Positive] = {}
    """Rate: its historical value, for the life-table response experiment."""

    @field_validator("detection", mode="before")
    @classmethod
    def _is_a_prior(cls, given: Any) -> Any:
        if isinstance(given, dict | Beta) or given in (None, "complete", "unknown"):
            return given
        raise ValueError("write a share with its doubt, as {mean: 0.8, sd: 0.05}, or else complete or unknown.")


class HarvestModel(Sampled):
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
    """Prior on the share of animals that a census counts. The default is Beta(8, 2)."""
    natural_survival: Beta = Beta(mean=0.75, sd=0.12)
    """Prior on survival without culling in a typical year. The default has mean 0.75 and sd 0.12."""
    natural_recruitment: Normal = Normal(mean=0.6, sd=0.6)
    """Lognormal prior on recruits per breeder without culling, at the mean count. The default has mean and sd 0.6."""
    young_survival: Beta = Beta(mean=0.6, sd=0.17)
    """Prior on survival from `breeding_month` to the census, without culling. The default has mean 0.6 and sd 0.17."""
    process_noise: Normal = PROCESS_NOISE
    """Prior on the spread of log size beyond what the rates explain, above half its mean. By default 0.03, sd 0.012."""
    vulnerability: Normal = VULNERABILITY
    """Lognormal prior on how much likelier a young animal is to be taken. The default has mean 1.2 and sd 0.7."""
    count_error: Normal = COUNT_ERROR
    """Gamma prior on a count's coefficient of variation beyond Poisson. The default has mean 0.2 and sd 0.14."""
    plumage_error: Normal = CLASSIFICATION_ERROR
    """Gamma prior on 1 / sqrt(the beta-binomial's size). The default has mean 0.08 and sd 0.056."""
    survival_year_sd: Normal = SURVIVAL_YEAR_SD
    """Lognormal prior on the spread of logit survival between years. The default has mean 0.35 and sd 0.15."""
    recruitment_year_sd: Normal = RECRUITMENT_YEAR_SD
    """Lognormal prior on the spread of log recruitment between years. The default has mean 0.3 and sd 0.15."""


class Depletion(Sampled):
    """Size and catchability from catch and effort alone."""

    SECOND_NAMES = {"wariness": "behavioural_response"}

    populations: Texts = []
    """Populations to fit. Left out, all whose removals have an effort or an occasion."""
    occasions: Span = Span()
    """Numbers of the occasions to use. Size is then that before the first of them."""
    sites: Literal["separate", "pooled"] | None = None
    """Whether each site has animals of its own. Left out, separate if the records number their occasions."""
    catchability: Literal["by_site", "shared"] = "by_site"
    """Whether a unit of effort takes the same share at every site, as when effort is given per unit of area."""
    catch: Literal["animals", "weight"] | None = None
    """What the catch is measured in. Left out, weight if most catches are not whole numbers."""
    closed_days: Annotated[int, Field(ge=1)] = 100
    """Without a `period` column, the longest run of dates that is taken to have no births or deaths."""
    wariness: bool = False
    """Whether catchability changes from occasion to occasion within a period, and recovers between periods."""
    growth: Normal | None = None
    """Lognormal prior on the yearly multiplier without removals. Left out, it follows from the `life_history`."""
    growth_sd: Annotated[float, Field(ge=0, le=2)] | Normal = Normal(mean=0.15, sd=0.08)
    """Spread of log growth between years and between sites: a number, or a prior. By default 0.15 with sd 0.08."""
    growth_covariates: Texts = []
    """Names of covariates of the sites, on which their growth and its seasonal swing depend."""
    catch_error: Annotated[float, Field(ge=0, le=3)] | Normal = Normal(mean=0.3, sd=0.2)
    """Coefficient of variation of an occasion's catchability in a sampled fit. By default a prior of 0.3, sd 0.2."""


class HarvestRate(Sampled):
    """Harvest rates from the rings of shot animals, and size from the bag."""

    populations: Texts = []
    """Populations to fit. Left out, all that have recoveries."""
    years: Span = Span()
    """Years to model. Left out, all."""
    reporting_rate: Annotated[float, Field(gt=0, le=1)] | Beta = 1
    """Share of the rings on shot animals that are reported: a number, or a mean and sd. Left out, all."""
    by_year: Literal["independent", "constant"] = "independent"
    """Whether each year has a harvest rate of its own."""


def _alone(name: str) -> Analysis:
    """Declare an analysis that fits the records which name it, by the integrated model's likelihoods."""
    marts = [mart for mart, records in RATE_RECORDS.items() if records.analysis == name]
    return Analysis((*marts, "covariates"), module="integrated")


class PopulationAnalyses(Settings):
    """The analyses of the `population` family, in the order in which they run."""

    integrated: Annotated[Integrated | None, Analysis(LIFE_CYCLE_MARTS, ("plumage_ratio", "site_index"))] = None
    """Integrated population model."""
    nest_survival: Annotated[Parts | None, _alone("nest_survival")] = None
    """Nest survival alone."""
    brood_survival: Annotated[Parts | None, _alone("brood_survival")] = None
    """Chick survival alone."""
    ring_survival: Annotated[Parts | None, _alone("ring_survival")] = None
    """Survival from ring recoveries alone."""
    recapture_survival: Annotated[Parts | None, _alone("recapture_survival")] = None
    """Apparent survival from live recaptures alone."""
    harvest_rate: Annotated[HarvestRate | None, Analysis(("m_array", "removal_events"))] = None
    """Harvest rates from ring recoveries, and size from the bag."""
    harvest_model: Annotated[
        HarvestModel | None, Analysis((*SURVEY_MARTS, *REMOVAL_MARTS, "classified"), ("plumage_ratio", "site_index"))
    ] = None
    """True size and natural rates under culling."""
    depletion: Annotated[Depletion | None, Analysis(("searches", "covariates"), module="depletion.analysis")] = None
    """Size from catch and effort alone."""
