"""The tables that say how each fit was made, and how it stood its checks."""

from models_bayes.fitting.tables.columns import INTERVAL, KEY, codes_of
from stifftail.core.sql import Table

PRIOR = {
    "prior_median": ("double", "Median of the prior."),
    "prior_lower": ("double", "2.5% point of the prior."),
    "prior_upper": ("double", "97.5% point of the prior."),
}
TABLES = (
    Table(
        "results.model_comparison",
        "One row per model of chick survival, scored by leave-one-out cross-validation, or of recaptures, by AICc.",
        {
            **KEY,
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
            **KEY,
            "data": ("varchar", "The data set."),
            "values": ("integer", "Values compared."),
            "p_value": ("double", "Share of simulations further from expectation than the data; 0.5 is ideal."),
            "verdict": ("varchar", "What that says."),
            **codes_of("verdict"),
        },
    ),
    Table(
        "results.residual_checks",
        "One row per data set of a model, or its growth, tested for a long run of residuals on one side.",
        {
            **KEY,
            "data": ("varchar", "The data set, or growth."),
            "years": ("integer", "Years compared."),
            "p_value": ("double", "Share of simulations with a run as long; under 0.025 fails."),
            "verdict": ("varchar", "What that says."),
            **codes_of("verdict"),
        },
    ),
    Table(
        "results.backtests",
        "One row per model tested, population, refit, year forecast and method. The interval is of the count.",
        {
            **KEY,
            "analysis": ("varchar", "The model that is tested."),
            "last_year": ("integer", "Last census that the forecast knew."),
            "years_ahead": ("integer", "Years from then to the count."),
            "method": ("varchar", "model, same as last year, or trend."),
            "observed": ("double", "The count that was made."),
            **INTERVAL,
        },
    ),
    Table(
        "results.backtest_scores",
        "One row per model tested, population and method.",
        {
            **KEY,
            "analysis": ("varchar", "The model that is tested."),
            "method": ("varchar", "model, same as last year, or trend."),
            "forecasts": ("integer", "Forecasts scored."),
            "error": ("double", "Mean absolute error of log(count + 1)."),
            "coverage": ("double", "Share of the counts within their 95% intervals."),
            "mohns_rho": ("double", "For the model, the mean relative error of each refit's last size."),
            "verdict": ("varchar", "For the model: earned trust, no better, or failed."),
            "answer": ("varchar", "That in a sentence."),
            **codes_of("verdict", "answer"),
        },
    ),
    Table(
        "results.prior_influence",
        "One row per parameter, with its prior beside its posterior.",
        {
            **KEY,
            "parameter": ("varchar", "The parameter, in an average year."),
            **PRIOR,
            **INTERVAL,
            "overlap": ("double", "Overlap of prior and posterior, from 0.05 (the least it can show) to 1."),
            "leans_on_prior": ("boolean", "Whether the overlap is above 0.35."),
            "conflict_p_value": ("double", "Chance of a posterior this far out, if the prior and model were right."),
            "conflicts": ("boolean", "Whether that is under 0.003. An error may be smaller than its prior says."),
        },
    ),
    Table(
        "results.prior_predictions",
        "One row per life cycle and year of size, and one for its growth, as the priors alone imply and as fitted.",
        {
            **KEY,
            "parameter": ("varchar", "population_size, given the removals on record, or natural_growth_rate."),
            "year": ("integer", "The census. Null for growth, which is a mean over the years."),
            **PRIOR,
            **INTERVAL,
        },
    ),
    Table(
        "results.fits",
        "One row per sampled fit, with its diagnostics.",
        {
            **KEY,
            "model": ("varchar", "Which of the analysis's models."),
            "chains": ("integer", "Number of chains."),
            "draws": ("integer", "Draws kept from each chain."),
            "attempts": ("integer", "Attempts needed to meet the limits."),
            "target_accept": ("double", "Acceptance target of the last attempt."),
            "divergences": ("integer", "Divergent draws."),
            "max_r_hat": ("double", "Highest R-hat of any variable, sampled or derived."),
            "max_r_hat_parameter": ("varchar", "The parameter that has it."),
            "min_ess_bulk": ("double", "Lowest bulk effective sample size of any variable."),
            "min_ess_parameter": ("varchar", "The parameter that has it."),
        },
    ),
    Table(
        "results.priors",
        "One row per prior or fixed value that an analysis used.",
        {**KEY, "parameter": ("varchar", "What it is for."), "prior": ("varchar", "Distribution or value.")},
    ),
    Table(
        "results.notes",
        "One row per thing an analysis left out or assumed.",
        {
            **KEY,
            "note": ("varchar", "What and why."),
            "is_caveat": ("boolean", "Whether it belongs beside the headline numbers."),
            **codes_of("note"),
        },
    ),
    Table(
        "results.posteriors",
        "One row per file of posterior draws.",
        {
            **KEY,
            "file": ("varchar", "NetCDF file in the posteriors folder."),
            "fit_key": ("varchar", "Hash of the inputs, settings, seed and code that made it."),
        },
    ),
)
