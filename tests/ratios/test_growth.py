import numpy as np
import pymc as pm
import pytest
from scipy import stats

from models_bayes.fitting.inputs import Inputs
from simulators.studies import analyse, survey_marts
from stifftail import FitError, StudyError
from stifftail.study.schema import Sampler
from tests.helpers import assert_close, one


def series(population, growth, years, seed):
    noise = np.random.default_rng(seed).normal(0, 0.15, years)
    return [
        {"population": population, "year": 2000 + t, "count": 50 * growth**t * np.exp(noise[t])} for t in range(years)
    ]


def test_one_period_has_the_closed_form_t_posterior():
    rows = series("P", 1.2, 10, 1)
    line = stats.linregress(range(10), np.log([row["count"] for row in rows]))
    # A flat prior on sigma costs one more degree of freedom than least squares.
    expected = np.exp(stats.t(7, line.slope, line.stderr * np.sqrt(8 / 7)).ppf([0.5, 0.025, 0.975]))
    found = analyse("growth", {}, survey_marts(rows)).rows["estimates"]
    assert_close(one(found, "growth_rate"), *expected, 0.003, 0.006)


def test_the_integrated_hierarchy_agrees_with_the_model_written_in_full():
    rows = [
        series(name, growth, 8, seed) for seed, (name, growth) in enumerate(zip("ABC", (1.3, 1.4, 1.34), strict=True))
    ]
    with pm.Model() as full:
        spread = pm.Uniform("spread", 0, 0.03)
        slope = pm.Deterministic("slope", pm.Normal("mean", 0, 10) + spread * pm.Normal("z", shape=(3, 1)))
        line = pm.Flat("intercept", shape=(3, 1)) + slope * (np.arange(8) - 3.5)
        logs = np.log([[row["count"] for row in one_series] for one_series in rows])
        pm.Normal("counts", line, pm.Uniform("sigma", 0, 10, shape=(3, 1)), observed=logs)
    expected = np.exp(Inputs("test", {}).sample(full, None)["slope"][:, :, 0])
    settings = {"periods": [{"name": "x", "maximum": True}], "between_populations_sd": 0.03}
    found = analyse("growth", settings, survey_marts([row for each in rows for row in each])).rows["estimates"]
    for at, name in enumerate("ABC"):
        quantiles = np.quantile(expected[:, at], [0.5, 0.025, 0.975])
        assert_close(one(found, "maximum_growth", population=name), *quantiles, 0.004, 0.01)


def test_zero_counts_are_left_out_with_a_caveat():
    rows = [*series("P", 0.8, 6, 1), {"year": 2006, "count": 0.0}]
    [note] = analyse("growth", {}, survey_marts(rows)).rows["notes"]
    assert note["is_caveat"]
    assert "2006" in note["note"]


@pytest.mark.parametrize(("last_removal", "caveats"), [(2003, 1), (2004, 0)])
def test_removals_that_stop_before_the_counts_get_a_caveat(last_removal, caveats):
    removals = [("P", last_removal, 3, "adult", "male", "before_breeding", 0)]
    notes = analyse("culling", {}, survey_marts(series("P", 0.8, 6, 1), removals)).rows["notes"]
    assert sum(note["is_caveat"] and "missing_years" in note["note"] for note in notes) == caveats


def test_a_fit_that_misses_the_limits_is_retried_and_then_names_the_parameter():
    sampler = Sampler(draws=20, tune=50, retries=1)
    with pytest.raises(FitError, match=r"after 2 attempt.*bulk ESS of \w+\[P: all\]"):
        analyse("growth", {}, survey_marts(series("P", 1.2, 10, 1)), sampler=sampler)


def test_a_misspelt_population_gets_a_suggestion():
    with pytest.raises(StudyError, match='Did you mean "North"'):
        analyse("growth", {"periods": [{"name": "x", "population": "Nroth"}]}, survey_marts(series("North", 1, 5, 1)))
