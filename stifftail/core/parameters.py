"""The label and the meaning of each estimated quantity, said once for tables, charts and docs."""

# fmt: off
PARAMETERS = {
    "adult_male_share": ("Male share of adults", "Share of males among adults."),
    "male_share_by_month": ("Male share by month", "Share of males among the adults removed in a month."),
    "male_share_by_year": ("Male share by year", "Share of males among the adults removed in a year."),
    "adult_female_share": ("Female share of adults", "Share of females among the adults removed in a year."),
    "female_like_share": ("Female-like share", "Share of female-like animals in the midwinter counts."),
    "immature_share": ("Immature share", "Share of the winter population hatched in the last summer."),
    "adult_survival": ("Adult survival", "Share of adults alive a year later, after all causes of death."),
    "recruitment": ("Recruitment", "Immatures this winter for each animal last winter."),
    "growth_rate": ("Growth rate", "Yearly multiplier of population size; 1 is no change."),
    "population_size": ("Population size", "Animals at the census, or the index on its own scale."),
    "adults": ("Adults", "Adults at the census."),
    "recruits": ("Recruits", "Immatures at the census."),
    "survival_share_of_variation": (
        "Survival's share of the variation in growth",
        "Covariance of survival with growth over the variance of growth. Recruitment has the rest."),
    "decline_probability": ("Probability of decline", "Probability that the growth rate is below 1."),
    "maximum_growth": ("Maximum growth", "Growth rate with no harvest and no crowding."),
    "maximum_survival": ("Maximum survival", "Highest plausible adult survival: a prior, not an estimate."),
    "maximum_recruitment": ("Maximum recruitment", "Maximum growth less maximum survival."),
    "culling_rate": (
        "Culling index",
        "Adults removed in a census year, or all ages if none is aged, for each animal counted at its start."),
    "survival_drop": ("Survival less its maximum", "Mean survival in a regime less maximum survival."),
    "recruitment_drop": ("Recruitment less its maximum", "Mean recruitment in a regime less its maximum."),
    "removed_before_breeding_share": (
        "Adults removed before breeding", "Share of dated adult removals that came before breeding."),
    "survival_variance_explained": (
        "Survival variance explained", "Share of the variance in annual survival that lies between regimes."),
    "recruitment_variance_explained": (
        "Recruitment variance explained", "Share of the variance in recruitment that lies between regimes."),
    "clutch_size": ("Clutch size", "Eggs in a clutch."),
    "hatch_rate": ("Hatch rate", "Share of eggs that hatch in a nest that survives."),
    "daily_nest_survival": ("Daily nest survival", "Probability that a nest lasts one more day."),
    "nest_success": ("Nest success, one attempt", "Probability that one nest lasts the whole nest period."),
    "nest_success_with_renesting": (
        "Nest success with renesting", "Probability that a female hatches a nest in the season."),
    "chick_survival": ("Chick survival", "Probability of surviving from hatching to fledging."),
    "brood_size": ("Young per brood", "Young fledged from a surveyed brood."),
    "reproductive_rate": ("Reproductive rate", "Female young fledged for each breeding female."),
    "first_year_survival": ("First-year survival",
        "Probability of surviving from birth or fledging to the next census, without any removals on record."),
    "recovery_rate": ("Recovery rate", "Probability that a dead ringed animal is found and reported."),
    "apparent_survival": (
        "Apparent survival", "Share of adults alive and in the study area a year later. Emigrants count as dead."),
    "first_year_apparent_survival": (
        "First-year apparent survival", "The same for the young, of whom many more settle elsewhere."),
    "recapture_rate": ("Recapture rate", "Probability that a marked adult in the study area is met in a year."),
    "first_year_recapture_rate": ("Recapture rate at age 1", "The same for an animal marked as young a year before."),
    "emigration_share": ("Emigration", "Of the marked animals lost from the study area, the share that are alive."),
    "immigration_rate": ("Immigration rate", "Immigrants for each animal at the census before."),
    "immigrant_share": ("Share of immigrants", "Share of the population that arrived since the census before."),
    "growth_without_immigrants": ("Growth without immigrants", "Mean growth from each size, had none arrived."),
    "harvest_rate": ("Harvest rate", "Share of the adults alive at ringing time that are shot within the year."),
    "young_harvest_rate": ("Harvest rate of the young", "The same for the young of the year."),
    "shot_recovery_rate": ("Brownie's recovery rate", "Chance that a ringed adult is shot and reported in a year."),
    "observed_total": ("Observed total", "The total as counted, with nothing filled in."),
    "compound_growth_rate": ("Growth rate, geometric mean", "Given beside an arithmetic mean growth rate."),
    "count_error": ("Count error", "Standard deviation of a total about the truth, or its ratio to the truth."),
    "coefficient": (
        "Coefficient", "Change in a rate's log or logit for one standard deviation of what `period` names."),
    "rate_trend": (
        "Trend in a rate", "Yearly factor on the rate that `period` names, or on its odds if it is a probability."),
    "covariate_effect": ("Effect of a covariate", "The same for a rise of one standard deviation in the covariate."),
    "recorded_mean": ("Mean of the years with records", "That of the rate that `period` names."),
    "mohns_rho": ("Mohn's rho", "Mean relative error of each refit's last size, for the model that `period` names."),
    "survival_change": ("Survival less that under the lightest culling", "The difference of the regimes' means."),
    "recruitment_change": ("Recruitment less that under the lightest culling", "The same for recruitment."),
    "year_effect_sd": ("Spread between years", "Standard deviation of a rate's log or logit between years."),
    "natural_survival": ("Natural survival", "Share of adults that would live a year with no removals."),
    "natural_recruitment": ("Natural recruitment", "Young per breeder that would reach the census with no culling."),
    "detection": ("Detection", "Share of the population that a census counts."),
    "vulnerability": ("Vulnerability of young", "Odds that a removal is young, over the odds among all."),
    "removal_rate": (
        "Removal rate", "Chance of being removed in a census year, for an animal that dies of nothing else."),
    "natural_growth_rate": (
        "Growth without removals",
        "Mean growth from each size observed, had that one year had no removals and no immigrants."),
    "crowding_effect": ("Crowding", "Births at the largest size observed, as a share of those at the smallest."),
    "crowding_at_peak": ("Strength of crowding", "Fall in log births from an empty population to the highest count."),
    "size_after_removals": ("Size after removals", "Animals just after the last removals of the census year."),
    "fitted_total": ("Fitted total", "What the model expects a total to be, on the totals' own scale."),
    "young_per_female": ("Young per female", "Young of both sexes born or fledged for each female of breeding age."),
    "class_survival": ("Survival of a class", "Yearly survival, without removals, of the class that `period` names."),
    "ringed_young_survival": (
        "Survival of ringed young", "Probability of surviving the whole first year, after all causes of death."),
    "immigrants": ("Immigration", "Adults that arrived from elsewhere since the last census."),
    "reported_share": ("Share of removals reported", "Share of the removals that are on record."),
    "process_noise": ("Process noise", "Standard deviation of the yearly change in log size that no rate explains."),
    "classification_error": ("Classification error", "Extra noise in the shares of classes, as from herding."),
    "removal_age_error": ("Error in the ages of removals", "Extra noise in the share of young among removals."),
    "plumage_error": ("Plumage error", "Extra noise in the male-like share, as from counting a flock again."),
    "culled_before_breeding": ("Culled before breeding", "Share of the population removed before breeding."),
    "adults_culled_after_breeding": ("Adults culled after breeding", "Share of surviving adults then removed."),
    "young_culled_after_breeding": ("Young culled after breeding", "Share of the year's young removed."),
    "catchability": (
        "Catchability", "Hazard of removal for a unit of effort: about the share that it takes, when that is small."),
    "catch_error": ("Catch error", "Coefficient of variation of a catch beyond chance and its effort."),
    "scarcity": ("Scarcity effect", "Catchability is size to this power; at 0, the last are as easy to catch."),
    "wariness": ("Wariness", "Catchability is the number of the occasion to this power; below 0, animals grow wary."),
    "size_if_uneven": (
        "Size, if some are harder to catch", "Size before the first removal, allowing for `removals.scarcity`."),
    "reduction": ("Reduction", "One less the animals left over those before the first removal; negative if they rose."),
    "absence_probability": ("Chance that none are left", "Probability that no animal was alive after the last search."),
    "potential_excess_growth": ("Potential excess growth", "Safety factor times maximum increase times size."),
    "prescribed_take_level": ("Prescribed take level", "Take that meets the stated management objective."),
    "actual_take": ("Actual take", "Animals removed in the census year."),
    "take_above_potential_excess_growth_probability": (
        "Chance that take exceeds excess growth", "Probability that actual take is above potential excess growth."),
    "take_above_prescribed_take_level_probability": (
        "Chance that take exceeds the prescribed level", "Probability that actual take is above that level."),
    "total": ("Total", "Animals at all sites, with missing counts filled in; a mean over months for monthly visits."),
    "index": ("Index", "Numbers as a percentage of the base year's, allowing for chance in the counts."),
    "smoothed_index": ("Smoothed index", "A multi-species index without its good and bad years."),
    "imputed_share": ("Imputed share", "Share of the total that was filled in."),
    "count_dispersion": (
        "Count dispersion", "A count's coefficient of variation beyond Poisson, at an average animal's site."),
    "serial_correlation": ("Serial correlation", "Correlation of that site's departures in two years running."),
    "site_trend_sd": ("Spread of site trends", "Standard deviation of the sites' own log yearly multipliers."),
    "flock_correlation": (
        "Correlation within flocks", "How far flocks differ in their share of young: 0 if only by chance."),
    "common_trend_p_value": ("Test of a common trend", "Chance of site trends as unlike as these, if all shared one."),
}
# fmt: on
for _rate in ("immature_share", "adult_survival", "recruitment"):
    _label = PARAMETERS[_rate][0]
    PARAMETERS[f"{_rate}_correlation"] = (f"{_label}: correlation", "Correlation between the two methods.")
    PARAMETERS[f"{_rate}_ratio"] = (
        f"{_label}: ratio of methods",
        "Slope of one method's estimates on another's, by total least squares through the origin. The period names "
        "them; `all` is plumage on removals.",
    )
COMPARED_METHODS = {
    "all": ("plumage_ratio", "removal_age_ratio"),
    "field on removals": ("field_age_ratio", "removal_age_ratio"),
    "plumage on field": ("plumage_ratio", "field_age_ratio"),
}
"""The two analyses that each period of `method_comparison` compares."""

# Columns of results.vital_rates.
VITAL_RATES = (
    "population_size", "growth_rate", "immature_share", "adult_survival", "recruitment", "clutch_size",
    "hatch_rate", "nest_success", "nest_success_with_renesting", "chick_survival", "brood_size",
    "reproductive_rate", "first_year_survival", "natural_survival", "natural_recruitment",
)  # fmt: skip


STANDARD_NAMES = {
    "scarcity": "catchability_exponent",
    "wariness": "behavioural_response",
    "crowding_effect": "density_dependence_effect",
    "crowding_at_peak": "density_dependence_strength",
    "size_if_uneven": "size_with_capture_heterogeneity",
}
"""The field's usual term for each parameter that was released under another name."""
BASE_YEAR = "year in which the index is 100"
"""The name under which results.priors holds the base year of a site index."""


def retrospective_series(model: str, last_year: int) -> str:
    """The name under which results.curves holds the sizes of one refit of a backtest."""
    return f"{model} to {last_year}"


def label(parameter: str) -> str:
    return PARAMETERS[parameter][0] if parameter in PARAMETERS else parameter.replace("_", " ").capitalize()
