"""The backtest, and the findings of a few simulated studies. benchmarks/findings.py has many more."""

import numpy as np
import polars as pl
import pytest

import stifftail
from models_bayes.management.backtest.forecasts import by_last_year, by_trend
from simulators.finding_scores import score_findings
from simulators.studies import write_study
from stifftail.demo import as_csv
from tests.helpers import QUICK, cli


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Both grow 5% a year, but one then crashes. A third is removed to the last animal."""
    rng, years = np.random.default_rng(0), np.arange(2001, 2017)
    sizes = {
        "Even": 1000 * 1.05 ** (years - 2001),
        "Crash": 1000 * 1.05 ** (years - 2001) * 0.45 ** np.maximum(years - 2013, 0),
        "Gone": np.array([400, 300, 200, 110, 50, 20, 6, 0, 0, 0]),
    }
    counts = [
        {"population": name, "date": f"{year}-01-15", "count": round(size * rng.lognormal(0, 0.04))}
        for name, series in sizes.items()
        for year, size in zip(years, series, strict=False)
    ]
    taken = [190, 170, 140, 85, 42, 18, 8, 0, 0]
    removals = [{"population": "Gone", "date": f"{2001 + t}-03-01", "count": n} for t, n in enumerate(taken)]
    analyses = {
        "harvest_model": {},
        "backtest": {"years": 3, "populations": ["Even", "Crash"]},
        "scenarios": {"years": 3, "trajectories": 500, "projections": [{"name": "On"}]},
        "sustainable_take": {},
    }
    files = {"counts.csv": as_csv(counts), "removals.csv": as_csv(removals)}
    sources = [{"kind": name[:-4], "path": name} for name in files]
    folder = tmp_path_factory.mktemp("backtest")
    return stifftail.build(write_study(folder, files, sources=sources, analyses=analyses, sampler=QUICK))


def test_the_simple_forecasts_continue_a_level_and_a_line_over_gaps():
    years = np.array([2001, 2002, 2004, 2005, 2007])
    logs, ahead = 3 + 0.1 * (years - 2001), np.array([2008, 2010])
    assert by_trend(years, logs, ahead) == pytest.approx(np.tile([3.7, 3.9], (3, 1)))
    median, lower, upper = by_last_year(years, logs, ahead)
    assert median == pytest.approx([3.6, 3.6])
    assert (upper - lower)[1] == pytest.approx(np.sqrt(3) * (upper - lower)[0])


def test_a_refit_knows_nothing_of_the_years_left_out(built):
    rows = built.query("from results.backtests where last_year = 2013 and method = 'model' order by years_ahead")
    even, crash = (rows.filter(population=name) for name in ("Even", "Crash"))
    assert crash["median"].to_list() == pytest.approx(1000 * 1.05 ** np.arange(13, 16), rel=0.12)
    assert (crash["observed"] < crash["ci_lower"]).all()
    assert even["observed"].is_between(even["ci_lower"], even["ci_upper"]).all()


def test_a_failed_backtest_stands_beside_every_scenario_and_take_level(built):
    verdicts = dict(
        built.query("select population, verdict from results.backtest_scores where method = 'model'").rows()
    )
    assert (verdicts["Crash"], verdicts["Even"] == "failed") == ("failed", False)
    found = built.query("from results.findings where kind in ('scenario', 'outlook', 'take_level')")
    warned = found.filter(pl.col("caveats").str.contains("failed its backtest"))
    assert warned["population"].to_list() == ["Crash"] * 3
    assert "Crash: The model failed its backtest" in cli("scenario", built.paths.study, "--years=1").stderr
    assert built.summary.headlines[0][0] == "Crash. Treat with caution."


def test_years_after_the_last_animal_have_no_trend(built):
    found = built.query("from results.findings where population = 'Gone'")
    assert found.filter(kind="trend")["last_year"].to_list() == [2007]
    assert found.filter(kind="none_counted")["is_headline"].to_list() == [True]
    assert built.estimates.filter(population="Gone", parameter="growth_rate")["year"].max() == 2008


def test_findings_of_simulated_studies_are_seldom_false_without_a_caveat(tmp_path):
    scores = list(score_findings("goose, January", range(2), tmp_path, **QUICK))
    judged = [finding for score in scores for finding in score.findings]
    assert len(judged) >= 14
    assert np.mean([finding.is_false and not finding.has_caveat for finding in judged]) <= 0.1
    assert np.mean([finding.is_false for score in scores if not score.fault for finding in score.findings]) <= 0.25
