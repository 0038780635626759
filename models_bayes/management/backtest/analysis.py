"""The `backtest` analysis: refit without the last years, and see how well the counts would have been forecast.

    error       = the mean of |log(forecast + 1) - log(count + 1)|
    Mohn's rho  = the mean over refits of (its last size + 1) / (the whole fit's size in that year + 1) - 1

See docs/management.md.
"""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from models_bayes.fitting import parallel
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.statistics import pooled
from models_bayes.fitting.stored import StoredFit, failure_attributes
from models_bayes.management.backtest.forecasts import SIMPLE
from models_bayes.management.backtest.verdicts import Score, verdict, years_missed
from models_bayes.management.dynamics import read_dynamics
from models_bayes.management.outlook import outlook
from models_bayes.population import harvest_model, integrated
from models_bayes.population.process.records import read_records
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.messages import Flags, Message
from stifftail.core.parameters import retrospective_series
from stifftail.errors import FitError, StudyError
from stifftail.study.base import Span
from stifftail.study.management import Backtest, Scenario, Scenarios
from stifftail.study.schema import Sampler

REFITS: dict[str, Any] = {"harvest_model": harvest_model.refit, "integrated": integrated.refit}
FEWEST_COUNTS = 6
TRAJECTORIES = 2000
AT_THE_CENSUS = ("annual_inputs", "annual_totals", "plumage_counts")


@dataclass
class Trial:
    """One model of one population, with the counts that its forecasts are scored against."""

    model: str
    population: str
    years: np.ndarray
    """The years that have a count."""
    counts: np.ndarray


@dataclass
class Refit:
    """The sizes and forecasts of a model that was fitted to the records up to `last_year`."""

    last_year: int
    sizes: dict[int, dict[str, float]]
    counts: dict[int, list[float]]
    """For each year that is forecast, the median count and the ends of its interval."""


def run(settings: Backtest, inputs: Inputs) -> Results:
    """Refit each model, and store the caveat of each one that fails. The refits do not wait for the whole fit."""
    results, trials = Results(inputs.name), _trials(settings, inputs)
    peels = [(trial, int(year)) for trial in trials for year in trial.years[FEWEST_COUNTS - 1 : -1][-settings.years :]]
    refits = parallel.each(lambda peel: _refit(settings, inputs, *peel), peels)
    fitted = [(trial, whole) for trial in trials if (whole := _whole_fit(inputs, trial)) is not None]
    inputs.require_fitted(settings.populations, [trial.population for trial, _ in fitted])
    for trial, whole in fitted:
        mine = [refit for (own, _), refit in zip(peels, refits, strict=True) if own is trial]
        for refit in mine:
            if isinstance(refit, Message):
                results.note(trial.population, refit)
        if failure := _score(results, trial, whole, [refit for refit in mine if isinstance(refit, Refit)]):
            stored = results.posteriors.setdefault(trial.population, {"posterior": xr.Dataset()})
            stored["posterior"].attrs |= failure_attributes(trial.model, failure)
    return results


def _trials(settings: Backtest, inputs: Inputs) -> list[Trial]:
    trials = []
    for model in [name for name in REFITS if name in inputs.linked and settings.model in (None, name)]:
        own = inputs.linked[model]
        known = own.populations or integrated.recorded_populations(inputs)
        for population in [name for name in known if name in (settings.populations or known)]:
            totals = read_records(inputs, population, own.totals, own.years).totals.sort("year")
            trials.append(Trial(model, population, totals["year"].to_numpy(), totals["total"].to_numpy()))
    return trials


def _whole_fit(inputs: Inputs, trial: Trial) -> Any:
    """The posterior of the fit to all the years. None unless the model follows this population's size."""
    fit = inputs.stored_fit(trial.model, trial.population)
    return fit.variables if fit and fit.has_life_cycle else None


def _refit(settings: Backtest, inputs: Inputs, trial: Trial, last: int) -> Refit | Message:
    """Fit the records as they stood at one census, and forecast the next counts. A message says why that failed."""
    own = inputs.linked[trial.model]
    own = own.model_copy(update={"years": Span.model_validate({"from": own.years.first, "to": last})})
    tables = {mart: _known_by(mart, rows, inputs, trial.population, last) for mart, rows in inputs.tables.items()}
    then = replace(inputs, name=trial.model, tables=tables, sampler=_brief(inputs.sampler))
    try:
        posterior = REFITS[trial.model](own, then, trial.population, f"to {last}")
    except (FitError, StudyError) as error:
        return Message("refit_failed", last_year=last, error=str(error))
    if posterior is None or (dynamics := read_dynamics(StoredFit.of(posterior))) is None:
        return Message("refit_failed", last_year=last, error=None)
    as_now = Scenario(name="as now", carry_on=dynamics.removal_hazard is not None)
    asked = Scenarios(years=settings.years_ahead, trajectories=TRAJECTORIES, projections=[as_now])
    with parallel.off_turn():
        _, *ahead = outlook(as_now, dynamics, asked, inputs.seed)
    sizes = zip(posterior["year"].to_numpy().tolist(), pooled(posterior, "population_size").T, strict=True)
    return Refit(
        last,
        {year: interval(draws) for year, draws in sizes},
        {row["year"]: [row[f"count_{end}"] for end in ("median", "lower", "upper")] for row in ahead},
    )


def _brief(sampler: Sampler) -> Sampler:
    """Shorter chains and looser limits for a refit, since a score needs only a median and a rough interval."""
    return Sampler(
        chains=2,
        draws=min(sampler.draws, 500),
        tune=min(sampler.tune, 300),
        retries=min(sampler.retries, 1),
        max_r_hat=max(sampler.max_r_hat, 1.1),
        min_ess=min(sampler.min_ess, 25),
        max_divergences=max(sampler.max_divergences, 0.02),
    )


def _known_by(mart: str, rows: pl.DataFrame, inputs: Inputs, population: str, last: int) -> pl.DataFrame:
    """The rows of a mart as they stood at a census. A census year's removals and breeding come after its census."""
    if mart == "covariates":
        return rows
    if (records := RATE_RECORDS.get(mart)) and (met := records.encounter_column):
        end = last - 1 if records.is_met_after_census else last
        return rows.filter(pl.col(records.year_column) < last).with_columns(
            pl.col("last_year").clip(upper_bound=end), pl.when(pl.col(met) <= end).then(met).alias(met)
        )
    is_known = pl.col("year") <= last if mart in AT_THE_CENSUS else pl.col("year") < last
    if mart == "classified":
        dates = inputs.of("annual_inputs", population).filter(year=last)["census_date"].drop_nulls()
        is_of_census = pl.col("date") <= dates[0] + timedelta(days=15) if len(dates) else pl.lit(False)
        is_known |= (pl.col("year") == last) & is_of_census.fill_null(True)
    return rows.filter(is_known)


def _score(results: Results, trial: Trial, posterior: Any, refits: list[Refit]) -> Flags:
    """Add the forecasts, their scores and the verdict. Gives the model's caveat if it failed."""
    population, rows = trial.population, [row for refit in refits for row in _forecasts(trial, refit)]
    if not rows:
        results.caveat(population, Message("no_backtest", model=trial.model, needed=FEWEST_COUNTS))
        return []
    for row in rows:
        results.add("backtests", population, analysis=trial.model, **row)
    years, whole = posterior["year"].to_numpy().tolist(), np.median(pooled(posterior, "population_size"), 0)
    misses = []
    for refit in refits:
        # One more animal keeps a population that has all but gone from ruling the mean.
        misses.append((refit.sizes[refit.last_year]["median"] + 1) / (whole[years.index(refit.last_year)] + 1) - 1)
        for year, size in refit.sizes.items():
            series = retrospective_series(trial.model, refit.last_year)
            results.add("curves", population, curve="retrospective", series=series, x=float(year), **size)
    rho = float(np.mean(misses))
    results.estimate(population, "mohns_rho", rho, period=trial.model, n=len(refits))
    scores = {method: Score.of([row for row in rows if row["method"] == method]) for method in ("model", *SIMPLE)}
    level, reason = verdict(scores, rho, years_missed([row for row in rows if row["method"] == "model"]))
    for method, score in scores.items():
        own = {"mohns_rho": rho, "verdict": level, "answer": reason} if method == "model" else {}
        results.add("backtest_scores", population, analysis=trial.model, method=method, **score._asdict(), **own)
    return [reason] if level.code == "failed" else []


def _forecasts(trial: Trial, refit: Refit) -> list[dict[str, Any]]:
    """The rows of results.backtests for one refit: each method's forecast of each later count."""
    known, scored = trial.years <= refit.last_year, np.isin(trial.years, list(refit.counts))
    ahead = trial.years[scored]
    found = {"model": np.array([refit.counts[year] for year in ahead.tolist()])}
    for method, forecast in SIMPLE.items():
        found[method] = np.expm1(forecast(trial.years[known], np.log1p(trial.counts[known]), ahead)).clip(0).T
    return [
        {"last_year": refit.last_year, "years_ahead": year - refit.last_year, "method": method, "observed": observed}
        | dict(zip(("median", "ci_lower", "ci_upper"), map(float, ends), strict=True))
        for method, forecasts in found.items()
        for year, observed, ends in zip(ahead.tolist(), trial.counts[scored].tolist(), forecasts, strict=True)
    ]
