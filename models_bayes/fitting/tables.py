"""The tables of the `results` schema."""

from stifftail.core.parameters import PARAMETERS, VITAL_RATES
from stifftail.core.sql import Table

_KEY = {
    "analysis": ("varchar", "Analysis that gave the row."),
    "population": ("varchar", "Population; null when pooled over all."),
}
_CAVEAT = ("varchar", "What the fit rests on that the study could state or mend; null if nothing.")
_INTERVAL = {
    "median": ("double", "Posterior median: the headline value."),
    "ci_lower": ("double", "Lower end of the 95% equal-tailed interval."),
    "ci_upper": ("double", "Upper end of the 95% equal-tailed interval."),
}


def _spread(name: str, what: str) -> dict[str, tuple[str, str]]:
    return {
        f"{name}_median": ("double", f"Median of {what}."),
        f"{name}_lower": ("double", "Its 2.5% point."),
        f"{name}_upper": ("double", "Its 97.5% point."),
    }


TABLES = {
    table.name.removeprefix("results."): table
    for table in (
        Table(
            "results.estimates",
            "One row per analysis, population, parameter, and year or period.",
            {
                **_KEY,
                "parameter": ("varchar", "What is estimated; see results.parameters."),
                "year": ("integer", "Year; null for a period."),
                "period": ("varchar", "Period; `all` for the mean over all years, null for a single year."),
                **_INTERVAL,
                "mean": ("double", "Posterior mean."),
                "sd": ("double", "Posterior standard deviation; 0 for a figure taken straight from the data."),
                "n": ("double", "Sample size: animals, nests or broods for a year, years for a period."),
                "r_hat": ("double", "Rank-normalised R-hat; null when drawn exactly."),
                "ess_bulk": ("double", "Bulk effective sample size; null when drawn exactly."),
                "flag": ("varchar", "Reasons for caution, separated by commas; null when there is none."),
                "flag_note": ("varchar", "What the flags suggest."),
            },
        ),
        Table(
            "results.periods",
            "One row per period over which a growth rate was fitted.",
            {
                **_KEY,
                "period": ("varchar", "Name, as in results.estimates."),
                "first_year": ("integer", "First year used."),
                "last_year": ("integer", "Last year used."),
            },
        ),
        Table(
            "results.sensitivity",
            "One row per rate of an integrated model and measure of its bearing on growth.",
            {
                **_KEY,
                "rate": ("varchar", "The rate; or age_structure or chance, which also move realised growth."),
                "measure": (
                    "varchar",
                    "mean, sensitivity, elasticity, historical, ltre_contribution, variance_share (transient "
                    "LTRE), correlation_with_growth or correlation_with_reproduction.",
                ),
                "value": ("double", "The measure: a median for shares and correlations, otherwise a mean."),
                "ci_lower": ("double", "2.5% point over draws or, for sensitivity and elasticity, sets of rates."),
                "ci_upper": ("double", "97.5% point."),
            },
        ),
        Table(
            "results.curves",
            "One row per point of a fitted curve.",
            {
                **_KEY,
                "curve": (
                    "varchar",
                    "daily_chick_survival, class_size, species_index, growth_contour, or a depletion's catch rate.",
                ),
                "series": ("varchar", "The year, the class, the growth rate along a contour, or the site and method."),
                "x": ("double", "Age in days, the year, adult survival, or the catch so far."),
                **_INTERVAL,
            },
        ),
        Table(
            "results.model_comparison",
            "One row per model of chick survival, scored by leave-one-out cross-validation, or of recaptures, by AICc.",
            {
                **_KEY,
                "model": ("varchar", "null, age, year, or age and year; for recaptures, what each rate varies with."),
                "rank": ("integer", "1 for the best."),
                "elpd_loo": ("double", "Expected log predictive density; higher is better."),
                "elpd_difference": ("double", "Its difference from the best model's."),
                "difference_se": ("double", "Standard error of that difference."),
                "unreliable_points": ("integer", "Records with Pareto k above 0.7."),
                "aic": ("double", "AICc at the maximum likelihood; lower is better."),
                "aic_weight": ("double", "Its share of the support among those compared."),
                "parameters": ("integer", "Parameters that the records can tell apart."),
            },
        ),
        Table(
            "results.predictive_checks",
            "One row per data set of a model, compared with data simulated from the fit.",
            {
                **_KEY,
                "data": ("varchar", "The data set."),
                "values": ("integer", "Values compared."),
                "p_value": ("double", "Share of simulations further from expectation than the data; 0.5 is ideal."),
                "verdict": ("varchar", "What that says."),
            },
        ),
        Table(
            "results.prior_influence",
            "One row per parameter, with its prior beside its posterior.",
            {
                **_KEY,
                "parameter": ("varchar", "The parameter, in an average year."),
                "prior_median": ("double", "Median of the prior."),
                "prior_lower": ("double", "2.5% point of the prior."),
                "prior_upper": ("double", "97.5% point of the prior."),
                **_INTERVAL,
                "overlap": ("double", "Overlap of prior and posterior, from 0.05 (the least it can show) to 1."),
                "leans_on_prior": ("boolean", "Whether the overlap is above 0.35."),
            },
        ),
        Table(
            "results.projections",
            "One row per population, scenario and future census. The interval is of population size.",
            {
                **_KEY,
                "model": ("varchar", "The fit that is projected."),
                "scenario": ("varchar", "Name of the scenario."),
                "year": ("integer", "Census. The first row is the starting point."),
                **_INTERVAL,
                "lower_quartile": ("double", "25% point."),
                "upper_quartile": ("double", "75% point."),
                "eradication_probability": ("double", "Probability that no animal is alive."),
                "threshold": ("double", "The scenario's threshold, if it has one."),
                "threshold_probability": ("double", "Probability of having reached it by this year."),
                "removed_median": ("double", "Median of all removals up to this census."),
                "removed_lower": ("double", "2.5% point of those removals."),
                "removed_upper": ("double", "97.5% point of those removals."),
                "caveat": _CAVEAT,
                **_spread("count", "what a count would find at this census"),
                **_spread("yearly_removed", "the removals since the census before"),
                **_spread("effort", "the effort in that year: as planned, or as its removals imply while any are left"),
                "effort_unit": ("varchar", "Unit of that effort."),
                "effort_multiple": ("double", "Its median, as a multiple of today's."),
                "cost": ("double", "Median cost of all the effort up to this census; null with no `cost_per_effort`."),
            },
        ),
        Table(
            "results.solutions",
            "One row per goal solved backwards: an effort, a removal, a rate or a sample size.",
            {
                **_KEY,
                "model": ("varchar", "The fit it rests on."),
                "question": ("varchar", "The goal."),
                "subject": ("varchar", "What is solved for: effort, the timing of a number removed, or a rate."),
                "value": ("double", "What meets the goal; null when no value can."),
                "ci_lower": ("double", "2.5% point, for a rate or for the effort that gives a size."),
                "ci_upper": ("double", "97.5% point; null if no value may suffice."),
                "unit": ("varchar", "Unit of the value."),
                "probability": ("double", "Chance of the goal at that value, or that any value halts the decline."),
                "answer": ("varchar", "The answer in a sentence."),
                "caveat": _CAVEAT,
                "effort": ("double", "The value in the records' own unit of effort, where they have one method."),
                "effort_unit": ("varchar", "That unit."),
                "cost": ("double", "Cost of the effort over all the goal's years; null with no `cost_per_effort`."),
            },
        ),
        Table(
            "results.site_depletion",
            "One row per site of a depletion, parameter and period.",
            {
                **_KEY,
                "site": ("varchar", "The site; null where the sites are pooled or unnamed."),
                "parameter": ("varchar", "population_size, size_after_removals or reduction."),
                "period": ("varchar", "The period; `all` from before the first removal to after the last."),
                "place": ("integer", "Place of the period among the population's, from 1; null for `all`."),
                **_INTERVAL,
                "removed": ("double", "Animals removed in it."),
            },
        ),
        Table(
            "results.trends",
            "One row per population or group, stratum, period and basis. The interval is of the yearly multiplier.",
            {
                **_KEY,
                "period": ("varchar", "Name of the window."),
                "first_year": ("integer", "First year used."),
                "last_year": ("integer", "Last year used."),
                "basis": ("varchar", "`totals`; `year effects`, which allows for chance in the counts; or `indices`."),
                **_INTERVAL,
                "percent_change": ("double", "Change along the trend from the first year to the last, in percent."),
                "percent_change_lower": ("double", "Its 2.5% point."),
                "percent_change_upper": ("double", "Its 97.5% point."),
                "decline_probability": ("double", "Probability that the multiplier is below 1."),
                "trend_class": ("varchar", "One of TRIM's six classes."),
                "is_headline": ("boolean", "Whether this is the basis that findings and results.estimates give."),
                "kind": ("varchar", "window; indicator for a group's; stretch between changes of trend; or unlinked."),
                "stratum": ("varchar", "Stratum; null for the whole population."),
                "trim_se": ("double", "The headline's standard error by TRIM's simpler model of scatter."),
                "trim_class": ("varchar", "The class that this gives."),
            },
        ),
        Table(
            "results.strata",
            "One row per stratum of a site index, year, and total or index.",
            {
                **_KEY,
                "stratum": ("varchar", "Stratum."),
                "parameter": ("varchar", "total or index."),
                "year": ("integer", "Year."),
                **_INTERVAL,
                "sites_counted": ("integer", "Its sites that were counted that year."),
            },
        ),
        Table(
            "results.trend_classes",
            "One row per indicator, period and trend class. The population is the group, or null for all species.",
            {
                **_KEY,
                "period": ("varchar", "Name of the window."),
                "trend_class": ("varchar", "One of TRIM's six classes."),
                "species": ("integer", "Species whose own trend is in that class."),
                "share": ("double", "Their share of those with a trend in the window."),
            },
        ),
        Table(
            "results.unfitted",
            "One row per population that has no index.",
            {**_KEY, "reason": ("varchar", "Why not.")},
        ),
        Table(
            "results.site_coverage",
            "One row per site, or band of sites, and year.",
            {
                **_KEY,
                "sites": ("varchar", "The site; with over 24, a band of ranks from most to least visited."),
                "site_count": ("integer", "Sites in the row."),
                "year": ("integer", "Year."),
                "share_counted": ("double", "Share of their possible visits that were made."),
            },
        ),
        Table(
            "results.fits",
            "One row per sampled fit, with its diagnostics.",
            {
                **_KEY,
                "model": ("varchar", "Which of the analysis's models."),
                "chains": ("integer", "Number of chains."),
                "draws": ("integer", "Draws kept from each chain."),
                "attempts": ("integer", "Attempts needed to meet the limits."),
                "target_accept": ("double", "Acceptance target of the last attempt."),
                "divergences": ("integer", "Divergent draws."),
                "max_r_hat": ("double", "Highest R-hat of any parameter."),
                "max_r_hat_parameter": ("varchar", "The parameter that has it."),
                "min_ess_bulk": ("double", "Lowest bulk effective sample size of any parameter."),
                "min_ess_parameter": ("varchar", "The parameter that has it."),
            },
        ),
        Table(
            "results.priors",
            "One row per prior or fixed value that an analysis used.",
            {**_KEY, "parameter": ("varchar", "What it is for."), "prior": ("varchar", "Distribution or value.")},
        ),
        Table(
            "results.notes",
            "One row per thing an analysis left out or assumed.",
            {
                **_KEY,
                "note": ("varchar", "What and why."),
                "is_caveat": ("boolean", "Whether it belongs beside the headline numbers."),
            },
        ),
        Table(
            "results.posteriors",
            "One row per file of posterior draws.",
            {
                **_KEY,
                "file": ("varchar", "NetCDF file in the posteriors folder."),
                "fit_key": ("varchar", "Hash of the inputs, settings, seed and code that made it."),
            },
        ),
    )
}

PARAMETER_TABLE = Table(
    "results.parameters",
    "One row per parameter that an analysis can estimate.",
    {
        "parameter": ("varchar", "Name, as in results.estimates."),
        "label": ("varchar", "Name in the report."),
        "description": ("varchar", "What it measures."),
    },
)
VITAL_RATE_TABLE = Table(
    "results.vital_rates",
    "One row per analysis, population and year, with a column for each rate.",
    {
        **_KEY,
        "year": ("integer", "Year."),
        **{
            rate + suffix: ("double", f"{PARAMETERS[rate][1]} {part}")
            for rate in VITAL_RATES
            for suffix, part in (("", "Median."), ("_lower", "2.5% point."), ("_upper", "97.5% point."))
        },
        "flag": ("varchar", "Flags on any of the row's rates."),
    },
)
