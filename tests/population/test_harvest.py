"""The harvest model. Its coverage over 50 simulated studies takes minutes, and is in benchmarks/harvest_coverage.py."""

import pytest

from models_bayes.fitting.statistics import pooled
from simulators.flock_scores import COVERED, score
from simulators.studies import analyse, survey_marts
from tests.helpers import QUICK, one


def test_simulated_truth_is_covered_and_survival_beats_the_plumage_method():
    scores = score(6, **QUICK)
    # Of 90% intervals. All of them would mean that they are too wide.
    assert all(0.8 <= scores[name] < 1 for name in COVERED), scores
    assert scores["harvest error"] < scores["plumage error"] / 2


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
    assert pooled(posterior, "population_size")[:, 3].mean() > 110
    assert one(estimates, "population_size", year=2003)["flag"] == "no_data"
    assert one(estimates, "natural_survival")["flag"] == "leans_on_prior, rests_on_default"


@pytest.mark.parametrize("population", ["GB", "FR"])
def test_ruddy_ducks_fit_at_the_first_attempt_and_more_must_go_after_breeding_than_before(example, population):
    built = example("ruddy-duck")
    [fit] = built.query("from results.fits").filter(analysis="harvest_model", population=population).to_dicts()
    assert fit["attempts"] == 1
    needed = dict(
        built.query("from results.solutions")
        .filter(analysis="scenarios", population=population)["subject", "value"]
        .rows()
    )
    # By then there are more, by the year's young less the adults that would have died anyway.
    growth = one(built.estimates, "natural_growth_rate", analysis="harvest_model", population=population)["median"]
    assert needed["after_breeding"] / needed["before_breeding"] == pytest.approx(growth, rel=0.25)
    assert "150 a year after breeding" in built.report.read_text()
