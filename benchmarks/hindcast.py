"""Fit the ruddy duck harvest model up to each year from 2005 to 2015, and predict the next three counts.

python -m benchmarks.hindcast
"""

import tempfile

import numpy as np
import polars as pl
from scipy import stats

import stifftail
from benchmarks import measure
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.statistics import pooled
from models_bayes.management.dynamics import MOST_DRAWS, read_dynamics
from models_bayes.management.projection import Removal, project
from models_bayes.population.harvest_model import harvest_part, run
from models_bayes.population.states.timeline import Timeline
from models_bayes.registry import ANALYSES
from stifftail.study.read import read_study
from stifftail.study.schema import Sampler

STEPS = np.arange(1, 4)
LEVELS = [0.5, 0.025, 0.975]
TREND_YEARS = 5


def by_model(posterior: object, series: Timeline, at: int, achieved: bool) -> np.ndarray:
    """Quantiles of log(count + 1) by step, given the removals that really followed.

    With `achieved`, futures that ran out of birds before those removals were made are ruled out.
    """
    rng = np.random.default_rng(1)
    dynamics = read_dynamics(posterior, posterior.attrs)
    plan = [
        tuple(
            Removal(round(sum(r.animals for r in series.removals[t] if r.has_bred == side))) for side in (False, True)
        )
        for t in at + STEPS - 1
    ]
    futures = project(dynamics, plan, 100_000, rng)
    detection, error = (pooled(posterior, name) for name in ("detection", "count_error"))
    draw = futures.draw * -(-len(detection) // MOST_DRAWS)
    shape, mean = error[draw] ** -2, detection[draw] * futures.sizes[1:]
    logs = np.log1p(rng.negative_binomial(shape, shape / (shape + mean)))
    planned = np.cumsum([before.number + after.number for before, after in plan])
    possible = (futures.removed[1:] == planned[:, None]) | (not achieved)
    return np.transpose([np.quantile(step[kept], LEVELS) for step, kept in zip(logs, possible, strict=True)])


def by_last_year(logs: np.ndarray) -> np.ndarray:
    steps = np.diff(logs)
    return logs[-1] + np.outer(stats.t.ppf(LEVELS, len(steps)), np.sqrt(np.mean(steps**2) * STEPS))


def by_trend(logs: np.ndarray) -> np.ndarray:
    """A least-squares line with its prediction interval."""
    t = np.arange(len(logs)) - (len(logs) - 1) / 2
    line, ahead = np.polynomial.Polynomial.fit(t, logs, 1), t[-1] + STEPS
    variance = np.sum((logs - line(t)) ** 2) / (len(t) - 2) * (1 + 1 / len(t) + ahead**2 / (t @ t))
    return line(ahead) + np.outer(stats.t.ppf(LEVELS, len(t) - 2), np.sqrt(variance))


def main() -> None:
    with tempfile.TemporaryDirectory() as out:
        checked = stifftail.check(measure.ROOT / "examples/ruddy-duck", data=measure.DATA / "ruddy-duck", out=out)
        marts = {mart: checked.query(f"from marts.{mart} order by all") for mart in ANALYSES["harvest_model"].marts}
    study = read_study(checked.paths.study)
    chosen, given = study.analyses.chosen(), {"linked": study.analyses.chosen(), "background": study.background}
    settings, rows = chosen["harvest_model"], []
    for year in range(2005, 2016):
        # Nothing after the census may reach the fit, not even through the male share.
        past = {mart: frame.filter(pl.col("year") <= year - ("removal" in mart)) for mart, frame in marts.items()}
        fits = run(settings, Inputs("harvest_model", past, Sampler(**measure.BRIEF_SAMPLER), **given)).posteriors
        for population, fit in fits.items():
            series = harvest_part(settings, Inputs("harvest_model", marts, **given), population).timeline
            at, logs = year - series.years[0], np.log1p(series.totals)
            forecasts = {
                "model, removals planned": by_model(fit["posterior"], series, at, False),
                "model, removals achieved": by_model(fit["posterior"], series, at, True),
                "same as last year": by_last_year(logs[: at + 1]),
                f"log-linear trend, {TREND_YEARS} years": by_trend(logs[at + 1 - TREND_YEARS : at + 1]),
            }
            for method, quantiles in forecasts.items():
                for step, (median, lower, upper) in zip(STEPS, quantiles.T, strict=True):
                    true = logs[at + step]
                    rows.append((method, population, step, abs(median - true), lower <= true <= upper))
    table = pl.DataFrame(rows, schema=["method", "population", "years ahead", "error", "covered"], orient="row")
    print("Mean absolute error of log(count + 1), and coverage of 95% intervals")
    with pl.Config(tbl_rows=50, float_precision=2):
        for by in (["years ahead"], ["population"], []):
            print(table.group_by([*by, "method"], maintain_order=True).agg(pl.mean("error", "covered")))


if __name__ == "__main__":
    main()
