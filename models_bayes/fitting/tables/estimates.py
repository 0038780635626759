"""The tables of what the analyses estimate."""

from models_bayes.fitting.tables.columns import INTERVAL, KEY, codes_of
from stifftail.core.sql import Table

TABLES = (
    Table(
        "results.estimates",
        "One row per analysis, population, parameter, and year or period.",
        {
            **KEY,
            "parameter": ("varchar", "What is estimated; see results.parameters."),
            "year": ("integer", "Year; null for a period."),
            "period": ("varchar", "Period; `all` for the mean over all years, null for a single year."),
            **INTERVAL,
            "mean": ("double", "Posterior mean."),
            "sd": ("double", "Posterior standard deviation; 0 for a figure taken straight from the data."),
            "n": ("double", "Sample size: animals, nests or broods for a year, years for a period."),
            "r_hat": ("double", "Rank-normalised R-hat; null when drawn exactly."),
            "ess_bulk": ("double", "Bulk effective sample size; null when drawn exactly."),
            "flag": ("varchar", "Reasons for caution, separated by commas; null when there is none."),
            "flag_note": ("varchar", "What the flags suggest."),
            "flag_note_details": ("varchar", "The flags with their numbers, as JSON."),
        },
    ),
    Table(
        "results.periods",
        "One row per period over which a growth rate was fitted.",
        {
            **KEY,
            "period": ("varchar", "Name, as in results.estimates."),
            "first_year": ("integer", "First year used."),
            "last_year": ("integer", "Last year used."),
        },
    ),
    Table(
        "results.changes",
        "One row per population model or index, and period. The interval is of the last size over the first.",
        {
            **KEY,
            "period": ("varchar", "all, recent, since the peak or since the trough."),
            "first_year": ("integer", "First year."),
            "last_year": ("integer", "Last year. For a population that has gone, the last in which it was seen."),
            **INTERVAL,
            "decline_probability": ("double", "Probability that the last size is below the first."),
        },
    ),
    Table(
        "results.life_cycles",
        "One row per population model and rate of its life cycle.",
        {
            **KEY,
            "step": ("varchar", "What it governs: births, young, adults, removals or immigrants."),
            "parameter": ("varchar", "The rate, as in results.estimates."),
            "records": ("varchar", "The kinds of record that measure it, separated by commas; null if it is inferred."),
            "first_breeding_age": ("integer", "Age in years at first breeding."),
        },
    ),
    Table(
        "results.sensitivity",
        "One row per rate of an integrated model and measure of its bearing on growth.",
        {
            **KEY,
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
            **KEY,
            "curve": (
                "varchar",
                "daily_chick_survival, class_size, species_index, growth_contour, retrospective, or a catch rate.",
            ),
            "series": ("varchar", "The year, class, growth rate of a contour, refit, or site and method."),
            "x": ("double", "Age in days, the year, adult survival, or the catch so far."),
            **INTERVAL,
        },
    ),
    Table(
        "results.site_depletion",
        "One row per site of a depletion, parameter and period.",
        {
            **KEY,
            "site": ("varchar", "The site; null where the sites are pooled or unnamed."),
            "parameter": ("varchar", "population_size, size_after_removals or reduction."),
            "period": ("varchar", "The period; `all` from before the first removal to after the last."),
            "place": ("integer", "Place of the period among the population's, from 1; null for `all`."),
            **INTERVAL,
            "removed": ("double", "Animals removed in it."),
        },
    ),
    Table(
        "results.trends",
        "One row per population or group, stratum, period and basis. The interval is of the yearly multiplier.",
        {
            **KEY,
            "period": ("varchar", "Name of the window."),
            "first_year": ("integer", "First year used."),
            "last_year": ("integer", "Last year used."),
            "basis": ("varchar", "`totals`; `year effects`, which allows for chance in the counts; or `indices`."),
            **INTERVAL,
            "percent_change": ("double", "Change along the trend from the first year to the last, in percent."),
            "percent_change_lower": ("double", "Its 2.5% point."),
            "percent_change_upper": ("double", "Its 97.5% point."),
            "decline_probability": ("double", "Probability that the multiplier is below 1."),
            "trend_class": ("varchar", "One of TRIM's six classes."),
            "is_headline": ("boolean", "Whether this is the basis that findings and results.estimates give."),
            "kind": ("varchar", "window; indicator for a group's; stretch for a trend segment; or unlinked."),
            "stratum": ("varchar", "Stratum; null for the whole population."),
            "trim_se": ("double", "The headline's standard error by TRIM's simpler model of overdispersion."),
            "trim_class": ("varchar", "The class that this gives."),
        },
    ),
    Table(
        "results.strata",
        "One row per stratum of a site index, year, and total or index.",
        {
            **KEY,
            "stratum": ("varchar", "Stratum."),
            "parameter": ("varchar", "total or index."),
            "year": ("integer", "Year."),
            **INTERVAL,
            "sites_counted": ("integer", "Its sites that were counted that year."),
        },
    ),
    Table(
        "results.trend_classes",
        "One row per indicator, period and trend class. The population is the group, or null for all species.",
        {
            **KEY,
            "period": ("varchar", "Name of the window."),
            "trend_class": ("varchar", "One of TRIM's six classes."),
            "species": ("integer", "Species whose own trend is in that class."),
            "share": ("double", "Their share of those with a trend in the window."),
        },
    ),
    Table(
        "results.unfitted",
        "One row per analysis and population that gave nothing, and per source that no analysis reads. For the second, "
        "the analysis is null.",
        {**KEY, "reason": ("varchar", "Why, and the key that would help."), **codes_of("reason")},
    ),
    Table(
        "results.site_coverage",
        "One row per site, or band of sites, and year.",
        {
            **KEY,
            "sites": ("varchar", "The site; with over 24, a band of ranks from most to least visited."),
            "site_count": ("integer", "Sites in the row."),
            "year": ("integer", "Year."),
            "share_counted": ("double", "Share of their possible visits that were made."),
        },
    ),
)
