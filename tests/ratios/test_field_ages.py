"""Rates from ages seen in the field, and what every ratio method does with doubtful samples and with totals."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from models_bayes.fitting.inputs import Inputs
from models_bayes.ratios import method_comparison
from models_bayes.ratios.field_age_ratio import flock_correlation
from simulators.geese import coverage, flock_ages
from simulators.studies import analyse, survey_marts
from stifftail.study.background import Background
from tests.helpers import one

LEVEL = [{"year": year, "count": 10_000.0} for year in range(2001, 2005)]


def field(flocks, settings=None, annual=LEVEL, **options):
    return analyse("field_age_ratio", settings or {}, survey_marts(annual) | {"flock_ages": flocks}, **options).rows


@pytest.mark.parametrize("families_keep_apart", [False, True])
def test_intervals_cover_the_truth_where_flocks_differ(families_keep_apart):
    found = coverage(range(25), families_keep_apart)
    assert set(found) == {"immature_share", "adult_survival", "recruitment"}
    assert all(0.9 <= share <= 0.98 for share in found.values()), found


def test_one_total_a_winter_gives_the_beta_posterior_and_says_that_it_is_too_narrow():
    rows = field(flock_ages([(2002, 150, 850), (2003, 200, 800)]))
    share = one(rows["estimates"], "immature_share", year=2002)
    assert [share["ci_lower"], share["ci_upper"]] == pytest.approx(stats.beta.interval(0.95, 151, 851), abs=0.002)
    survival = one(rows["estimates"], "adult_survival")
    assert (survival["median"], survival["flag"]) == (pytest.approx(0.825, abs=0.002), "flocks_not_apart")


def test_the_correlation_of_beta_binomial_flocks_is_recovered():
    rng = np.random.default_rng(1)
    young = rng.binomial(200, rng.beta(0.2 * 19, 0.8 * 19, 600))  # The correlation is 1 / (19 + 1).
    draws = flock_correlation([flock_ages([(2002, n, 200 - n) for n in young])], rng)
    low, high = np.quantile(draws, [0.025, 0.975])
    assert 0.04 < low < 0.05 < high < 0.065


def test_an_autumn_sample_says_that_some_of_its_young_will_die():
    rows = field(flock_ages([(2002, 150, 850), (2002, 100, 500)], month=10, months_before=3.0))
    assert "about 3 months before the census" in one(rows["estimates"], "recruitment")["flag_note"]


def test_months_choose_the_sample_and_a_choice_of_none_names_those_there_are():
    flocks = pl.concat([flock_ages([(2002, 400, 600)], 10, 3.0), flock_ages([(2002, 100, 900)])])
    share = one(field(flocks, {"months": [1]})["estimates"], "immature_share", year=2002)
    assert share["median"] == pytest.approx(0.1, abs=0.003)
    [unfitted] = field(flocks, {"months": [3]})["unfitted"]
    assert "`months: [1, 10]`" in unfitted["reason"]


@pytest.mark.parametrize(("flock", "lacking"), [((2002, 500, 0), "no adults"), ((2002, 0, 500), "no young")])
def test_samples_of_one_class_give_no_rate(flock, lacking):
    rows = field(flock_ages([flock]))
    assert lacking in rows["unfitted"][0]["reason"]
    assert not rows.get("estimates")


def test_calves_per_cow_are_not_taken_for_a_share_of_young():
    rows = field(flock_ages([(2002, 200, 500)]).with_columns(has_only_females=True))
    assert rows["unfitted"][0]["reason_code"] == "young_per_female_only"


def test_a_survival_that_the_life_history_rules_out_is_flagged():
    flocks = flock_ages([(2002, 600, 400), (2003, 620, 380)])
    geese = Background.model_validate({"life_history": "goose"})
    assert "survival_too_low" in one(field(flocks, background=geese)["estimates"], "adult_survival")["flag"]
    assert "survival_too_low" not in one(field(flocks)["estimates"], "adult_survival")["flag"]
    culled = [row | {"removed_adult": 5000.0} for row in LEVEL]
    found = one(field(flocks, annual=culled, background=geese)["estimates"], "adult_survival")
    assert "survival_too_low" not in found["flag"]


def test_totals_stand_in_for_a_census_with_their_errors():
    totals = pl.DataFrame({"population": "P", "year": [2001, 2002], "total": 1000.0, "se": 100.0, "qualifier": None})
    marts = survey_marts([{"year": 2001}]) | {"annual_totals": totals, "flock_ages": flock_ages([(2002, 2e5, 8e5)])}
    survival = one(analyse("field_age_ratio", {}, marts).rows["estimates"], "adult_survival", year=2002)
    expected = 0.8 * np.exp(np.array([-1.96, 0, 1.96]) * np.sqrt(2 * np.log(1.01)))
    assert [survival["ci_lower"], survival["median"], survival["ci_upper"]] == pytest.approx(expected, rel=0.01)


def test_the_months_of_a_bag_can_be_chosen():
    bag = [("P", 2001, 10, age, "unknown", "after_breeding", n) for age, n in (("adult", 700), ("immature", 300))]
    marts = survey_marts(LEVEL, bag)
    [unfitted] = analyse("removal_age_ratio", {}, marts).rows["unfitted"]
    assert "`months: [10]`" in unfitted["reason"]
    estimates = analyse("removal_age_ratio", {"months": [10]}, marts).rows["estimates"]
    assert one(estimates, "immature_share", year=2002)["median"] == pytest.approx(0.3, abs=0.003)
    assert "about 3 months before" in one(estimates, "adult_survival")["flag_note"]


def test_a_bag_that_overstates_the_young_shows_in_the_comparison_with_the_field():
    young = dict(zip(range(2002, 2007), (100, 150, 200, 250, 120), strict=True))
    annual = [{"year": 2001, "count": 10_000.0}] + [
        {
            "year": year,
            "count": 10_000.0,
            "midwinter_removed_immature": 200 * n,
            "midwinter_removed_adult": 1e5 - 200 * n,
        }
        for year, n in young.items()
    ]
    flocks = flock_ages([(year, 100 * n, 100_000 - 100 * n) for year, n in young.items()])
    marts = survey_marts(annual) | {"flock_ages": flocks}
    fits = {
        name: analyse(name, {}, marts).posteriors["P"]["posterior"] for name in ("field_age_ratio", "removal_age_ratio")
    }
    inputs = Inputs("method_comparison", {}, earlier=lambda name: {"P": fits[name]} if name in fits else {})
    compared = method_comparison.run(None, inputs)
    ratio = one(compared.rows["estimates"], "recruitment_ratio", period="field on removals")
    assert ratio["median"] == pytest.approx(0.5, abs=0.005)
