"""The harvest model. Its coverage over 50 simulated studies takes minutes, and is in benchmarks/harvest_coverage.py."""

import numpy as np
import pytest
from scipy import stats

from models_bayes.engine.density import Density
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.statistics import pooled
from models_bayes.population.harvest.model import harvest_model
from models_bayes.population.harvest.series import read_series
from simulators.flock import simulate_flock
from simulators.flock_scores import COVERED, score
from simulators.studies import analyse, survey_marts
from stifftail.study.population import HarvestModel
from tests.helpers import one


def test_simulated_truth_is_covered_and_survival_beats_the_plumage_method():
    scores = score(6)
    assert all(scores[name] > 0.7 for name in COVERED), scores
    assert scores["harvest error"] < scores["plumage error"]


def test_the_backward_coordinates_give_the_forward_models_density():
    """The model as its equations read, written with SciPy, times a Jacobian taken by differences."""
    annual, removals, _ = simulate_flock(1, years=5)
    annual = [{"year": row["year"], "count": row["count"]} for row in annual]
    series = read_series(HarvestModel(), Inputs("test", survey_marts(annual, removals)), "P")
    model = harvest_model(series, HarvestModel(), None)
    density = Density(model)
    ends = np.cumsum([4 if v.name in ("survival_raw", "recruitment_raw") else 1 for v in model.free_RVs])
    states = [
        i
        for v, end in zip(model.free_RVs, ends, strict=True)
        if "Flat" in type(v.owner.op).__name__
        for i in range(end - (1 if "last" in v.name else 4), end)
    ]

    def forward(point):
        v = density.report(point)
        return np.r_[
            v["population_size"][0],
            np.log(v["natural_survival"] / (1 - v["natural_survival"])),
            np.log(v["natural_recruitment"]),
        ]

    def expected(point):
        v, (size, *rates) = density.report(point), forward(point)
        s, f, total = (
            v["typical_survival"],
            v["typical_recruitment"],
            stats.lognorm(3, scale=series.counts[0] + 1).logpdf(size),
        )
        for t, count in enumerate(series.counts):
            shape = v["count_error"] ** -2
            total += stats.nbinom(shape, shape / (shape + v["detection"] * size)).logpmf(count)
            if t < 4:
                breeders = size - series.before[t]
                total += stats.norm(
                    np.log(s / (1 - s)), np.sqrt(v["survival_year_sd"] ** 2 + 1 / (breeders * s * (1 - s) + 1))
                ).logpdf(rates[t])
                total += stats.norm(np.log(f), np.sqrt(v["recruitment_year_sd"] ** 2 + 1 / (breeders * f + 1))).logpdf(
                    rates[4 + t]
                )
                size = breeders * (1 / (1 + np.exp(-rates[t])) + np.exp(rates[4 + t])) - series.after[t]
        steps = 1e-5 * np.eye(len(point))[states]
        return total + np.linalg.slogdet([(forward(point + step) - forward(point - step)) / 2e-5 for step in steps])[1]

    points = np.tile(density.start, (4, 1))
    points[:, states] += np.random.default_rng(0).normal(0, 3, (4, len(states)))
    assert np.ptp([density(point)[0] - expected(point) for point in points]) < 1e-4


def test_gaps_zeros_unaged_removals_and_no_plumage_are_coped_with():
    counts = [200, 180, None, 90, 40, 12, 0, 3, 0]
    removed = [(2001 + t, n) for t, n in enumerate([60, 90, 80, 110, 45, 15, 2, 4])]
    removals = [("P", year, 3, "unknown", "unknown", "before_breeding", n) for year, n in removed]
    results = analyse(
        "harvest_model", {}, survey_marts([{"year": 2001 + t, "count": n} for t, n in enumerate(counts)], removals)
    )
    posterior, estimates = results.posteriors["P"]["posterior"], results.rows["estimates"]
    survival = pooled(posterior, "natural_survival")
    assert 0 < survival.min() <= survival.max() < 1
    assert pooled(posterior, "population_size")[:, 3].min() > 110
    assert one(estimates, "population_size", year=2003)["flag"] == "no_data"
    assert one(estimates, "natural_survival")["flag"] == "leans_on_prior"


@pytest.mark.parametrize("population", ["GB", "FR"])
def test_both_ruddy_duck_populations_fit_and_timing_is_compared(example, population):
    built = example("ruddy-duck")
    [fit] = built.query("from results.fits").filter(analysis="harvest_model", population=population).to_dicts()
    assert (fit["max_r_hat"] <= 1.01, fit["min_ess_bulk"] >= 400, fit["divergences"] <= fit["draws"] * 4e-3) == (
        True,
    ) * 3
    needed = dict(
        built.query("from results.solutions")
        .filter(analysis="scenarios", population=population)["subject", "value"]
        .rows()
    )
    assert needed["before_breeding"] != needed["after_breeding"]
    assert "150 a year after breeding" in built.report.read_text()
