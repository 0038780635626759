"""The checks that every fit gets, on residuals and draws whose faults are known."""

import arviz
import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

from models_bayes.fitting import compat, parallel
from models_bayes.fitting.changes import add_changes
from models_bayes.fitting.checks import Replicates, check_data, prior_influence
from models_bayes.fitting.convergence import convergence
from models_bayes.fitting.results import Results
from stifftail.core.messages import by_flag

YEARS = np.arange(2001, 2021)


def flags_of(rng, means):
    expected = np.full((400, len(YEARS)), 100.0)
    replicates = Replicates(rng.poisson(means), expected, rng.poisson(expected), YEARS)
    return by_flag(check_data(Results("a"), "P", "catch", replicates))


def test_sound_data_fail_each_check_about_as_often_as_its_level():
    rng = np.random.default_rng(0)
    found = [flags_of(rng, np.full(20, 100)) for _ in range(400)]
    for flag in ("runs", "poor_fit"):
        assert 0.005 < np.mean([flag in flags for flags in found]) < 0.05


def test_a_step_is_found_as_a_run_and_overdispersion_as_a_poor_fit():
    rng = np.random.default_rng(0)
    [run] = flags_of(rng, np.where(YEARS < 2011, 125, 75))["runs"]
    assert (run.values["first_year"], run.values["last_year"]) in ((2001, 2010), (2011, 2020))
    assert set(flags_of(rng, np.where(YEARS % 2, 125, 75))) == {"poor_fit"}


@pytest.mark.parametrize(("estimate", "conflicts"), [(0.5, False), (3.5, False), (5, True), (-5, True)])
def test_conflict_is_judged_as_the_prior_predictive_would(estimate, conflicts):
    """With a standard normal prior and an error of 1, the estimate has an sd of root 2."""
    results, draws = Results("a"), np.random.default_rng(0).normal(estimate / 2, 0.5**0.5, 20_000)
    flags = prior_influence(results, "P", "detection", draws, stats.norm.ppf)
    assert ("prior_conflict" in by_flag(flags)) == conflicts
    exact = 2 * stats.norm.sf(abs(estimate) / 2**0.5)
    assert results.rows["prior_influence"][0]["conflict_p_value"] == pytest.approx(exact, rel=0.25)


@pytest.mark.parametrize(
    ("sizes", "turn"),
    [
        ([10, 20, 40, 30, 20, 15], ("since the peak", 2003)),
        ([40, 20, 10, 15, 20, 25], ("since the trough", 2003)),
        ([10, 40, 20, 10, 15, 20], ("since the trough", 2004)),
        ([10, 20, 30, 40, 41, 40], None),
    ],
)
def test_the_latest_clear_turn_is_found(sizes, turn):
    results = Results("a")
    add_changes(results, "P", YEARS[:6].tolist(), sizes * np.random.default_rng(0).lognormal(0, 0.02, (500, 6)))
    found = [(row["period"], row["first_year"]) for row in results.rows["changes"] if "since" in row["period"]]
    assert found == ([turn] if turn else [])


def test_r_hat_and_ess_are_those_of_arviz():
    noise = np.random.default_rng(0).standard_normal((4, 601, 6))
    draws = np.stack([signal.lfilter([1], [1, -lag], noise[:, :, 0]) for lag in (-0.4, 0, 0.6, 0.95)], axis=2)
    draws = np.dstack([draws, noise[:, :, 1].round(), noise[:, :, 2] * [[1], [1], [1], [3]], noise[:, :, 3].cumsum(1)])
    data = xr.Dataset({"x": (("chain", "draw", "column"), draws)})
    r_hat, ess = convergence(draws)
    assert r_hat == pytest.approx(arviz.rhat(data)["x"].to_numpy(), abs=1e-3)
    assert ess == pytest.approx(arviz.ess(data, method="bulk")["x"].to_numpy(), rel=0.02)


def test_unsmoothed_loo_is_that_of_arviz_where_weights_are_even(monkeypatch):
    rng = np.random.default_rng(0)
    log_likelihood = stats.norm.logpdf(np.linspace(-3, 3, 30), rng.normal(0, 0.1, (1000, 1)))
    quick, _ = compat.pointwise_loo(log_likelihood)
    monkeypatch.setattr(compat, "EVEN_WEIGHTS", 0)
    assert quick == pytest.approx(compat.pointwise_loo(log_likelihood)[0], abs=2e-3)


def test_work_side_by_side_keeps_its_order_and_raises_the_first_error():
    def work(item):
        if item % 4 == 3:
            raise ValueError(item)
        return parallel.each(lambda more: item + more, [0, 10])

    assert parallel.each(work, range(3)) == [[0, 10], [1, 11], [2, 12]]
    with pytest.raises(ValueError, match=r"^3$"):
        parallel.each(work, range(12))
