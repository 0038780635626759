"""The `backtest` analysis: refit without the last years, and see how well the counts would have been forecast."""

import json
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
from models_bayes.management.backtest.forecasts import SIMPLE
from models_bayes.management.backtest.verdicts import FAILED, Score, verdict, years_missed
from models_bayes.management.dynamics import read_dynamics
from models_bayes.management.outlook import outlook
from models_bayes.population import harvest_model, integrated
from models_bayes.population.process.records import read_records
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
    """One model of one population."""

    model: str
    population: str
    years: np.ndarray
    """Those with a count."""
    counts: np.ndarray


@dataclass
class Refit:
    last_year: int
    sizes: dict[int, dict[str, float]]
    counts: dict[int, list[float]]
    """By year forecast, the median and the ends of the interval."""


def run(settings: Backtest, inputs: Inputs) -> Results:
    """The refits do not wait for the whole fit."""
    results, trials = Results(inputs.name), _trials(settings, inputs)
    peels = [(trial, int(year)) for trial in trials for year in trial.years[FEWEST_COUNTS - 1 : -1][-settings.years :]]
    refits = parallel.each(lambda peel: _refit(settings, inputs, *peel), peels)
    fitted = [(trial, whole) for trial in trials if (whole := _whole_fit(inputs, trial)) is not None]
    inputs.require_fitted(settings.populations, [trial.population for trial, _ in fitted])
    caveats: dict[str, dict[str, str]] = {}
    for trial, whole in fitted:
        mine = [(year, refit) for (own, year), refit in zip(peels, refits, strict=True) if own is trial]
        for year, reason in ((year, refit) for year, refit in mine if isinstance(refit, str)):
            results.note(trial.population, f"The records up to {year} could not be refitted. {reason}")
        good = [refit for _, refit in mine if isinstance(refit, Refit)]
        if answer := _score(results, trial, whole, good):
            caveats.setdefault(trial.population, {})[trial.model] = answer
    for population, found in caveats.items():
        results.posteriors[population] = {"posterior": xr.Dataset(attrs={"caveats": json.dumps(found)})}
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
    """None unless the model follows this population's size."""
    posterior = inputs.earlier(trial.model).get(trial.population)
    return posterior if posterior is not None and "life_cycle" in posterior.attrs else None


def _refit(settings: Backtest, inputs: Inputs, trial: Trial, last: int) -> Refit | str:
    """Or the reason why there is none."""
    own = inputs.linked[trial.model]
    own = own.model_copy(update={"years": Span.model_validate({"from": own.years.first, "to": last})})
    tables = {mart: _known_by(mart, rows, inputs, trial.population, last) for mart, rows in inputs.tables.items()}
    then = replace(inputs, name=trial.model, tables=tables, sampler=_brief(inputs.sampler))
    try:
        posterior = REFITS[trial.model](own, then, trial.population, f"to {last}")
    except (FitError, StudyError) as error:
        return str(error)
    if posterior is None or (dynamics := read_dynamics(posterior, posterior.attrs)) is None:
        return "They are too few."
    as_now = Scenario(name="as now", carry_on=dynamics.pressure is not None)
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
    """A score needs a median and a rough interval, and not the precision of a published fit."""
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
    if mart in ("m_array", "live_m_array"):
        start, met = ("ringed_year", "recovered_year") if mart == "m_array" else ("released_year", "recaptured_year")
        end = last - (mart == "m_array")
        return rows.filter(pl.col(start) < last).with_columns(
            pl.col("last_year").clip(upper_bound=end), pl.when(pl.col(met) <= end).then(met).alias(met)
        )
    is_known = pl.col("year") <= last if mart in AT_THE_CENSUS else pl.col("year") < last
    if mart == "classified":
        dates = inputs.of("annual_inputs", population).filter(year=last)["census_date"].drop_nulls()
        is_of_census = pl.col("date") <= dates[0] + timedelta(days=15) if len(dates) else pl.lit(False)
        is_known |= (pl.col("year") == last) & is_of_census.fill_null(True)
    return rows.filter(is_known)


def _score(results: Results, trial: Trial, posterior: Any, refits: list[Refit]) -> str | None:
    """Gives the caveat, if the model failed."""
    population, rows = trial.population, [row for refit in refits for row in _forecasts(trial, refit)]
    if not rows:
        text = f"There is no backtest of `{trial.model}`: it needs over {FEWEST_COUNTS} counts, and a refit that works."
        results.note(population, text, caveat=True)
        return None
    for row in rows:
        results.add("backtests", population, analysis=trial.model, **row)
    years, whole = posterior["year"].to_numpy().tolist(), np.median(pooled(posterior, "population_size"), 0)
    misses = []
    for refit in refits:
        # One more animal keeps a population that has all but gone from ruling the mean.
        misses.append((refit.sizes[refit.last_year]["median"] + 1) / (whole[years.index(refit.last_year)] + 1) - 1)
        for year, size in refit.sizes.items():
            series = f"{trial.model} to {refit.last_year}"
            results.add("curves", population, curve="retrospective", series=series, x=float(year), **size)
    rho = float(np.mean(misses))
    results.estimate(population, "mohns_rho", rho, period=trial.model, n=len(refits))
    scores = {method: Score.of([row for row in rows if row["method"] == method]) for method in ("model", *SIMPLE)}
    judged, answer = verdict(scores, rho, years_missed([row for row in rows if row["method"] == "model"]))
    for method, score in scores.items():
        own = {"mohns_rho": rho, "verdict": judged, "answer": answer} if method == "model" else {}
        results.add("backtest_scores", population, analysis=trial.model, method=method, **score._asdict(), **own)
    return answer if judged == FAILED else None


def _forecasts(trial: Trial, refit: Refit) -> list[dict[str, Any]]:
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
