import numpy as np
import pymc as pm
import pytest

from models_bayes.fitting.inputs import Inputs
from models_bayes.ratios.plausibility import Limits, plausibility
from simulators.studies import analyse, survey_marts
from stifftail import StudyError
from stifftail.demo import MALE_SHARE, Records, simulate
from tests.helpers import assert_close, one

SEXED = [
    ("P", 2001, 3, "adult", "male", "before_breeding", 600),
    ("P", 2001, 3, "adult", "female", "before_breeding", 400),
]


def winters(*rows):
    return [dict(zip(("year", "count", "male_like", "female_like"), row, strict=True)) for row in rows]


def plumage(annual, settings=None, removals=SEXED, spring=()):
    return analyse("plumage_ratio", settings or {}, survey_marts(annual, removals, spring)).rows["estimates"]


def test_exact_draws_agree_with_the_same_model_in_pymc():
    with pm.Model() as model:
        males, male_like = pm.Beta("m", 1, 1), pm.Beta("a", 1, 1)
        pm.Binomial("sexed", 1000, males, observed=600)
        pm.Binomial("classified", 200, male_like, observed=80)
        pm.Deterministic("adult_survival", 1.2 * male_like / males)
        pm.Deterministic("recruitment", 1.2 * (1 - male_like / males))
    fit = Inputs("test", {}).sample(model, None)
    exact = plumage(winters((2001, 500, None, None), (2002, 600, 80, 120)))
    for name in ("adult_survival", "recruitment"):
        assert_close(one(exact, name, year=2002), *np.quantile(fit[name], [0.5, 0.025, 0.975]), 0.005, 0.015)


def test_intervals_cover_simulated_truth_at_their_stated_rate():
    covered = {"immature_share": [], "adult_survival": [], "recruitment": [], "adult_male_share": []}
    for seed in range(200):
        records = Records()
        simulate(np.random.default_rng(seed), "P", 0.3, 0.05, records)
        annual = []
        for truth in records.truth[9:14]:
            rows = [row for row in records.counts if row["date"].startswith(str(truth["year"]))]
            annual += winters(
                (truth["year"], *(sum(r[c] for r in rows) for c in ("count", "male_like", "female_like")))
            )
        sexed = [("P", 2011, 1, r["age"], r["sex"], "before_breeding", r["count"]) for r in records.removals[:9]]
        estimates = plumage(annual, removals=sexed)
        checks = [(one(estimates, "adult_male_share"), MALE_SHARE)]
        checks += [(one(estimates, p, year=t["year"]), t[p]) for t in records.truth[10:14] for p in list(covered)[:3]]
        for row, truth in checks:
            covered[row["parameter"]].append(row["ci_lower"] <= truth <= row["ci_upper"])
    shares = {name: float(np.mean(hits)) for name, hits in covered.items()}
    print(shares)
    assert all(0.92 <= share <= 0.98 for share in shares.values()), shares


def test_no_rate_is_computed_across_a_missing_or_zero_count():
    counts = [100, None, 300, 0, 300, 330]
    estimates = plumage(winters(*((2001 + at, count, 60, 90) for at, count in enumerate(counts))))
    assert [row["year"] for row in estimates if row["parameter"] == "adult_survival" and row["year"]] == [2006]


def test_a_winter_needs_more_than_the_minimum_sample():
    estimates = plumage(winters((2001, 200, 40, 60), (2002, 200, 41, 60)))
    assert [row["year"] for row in estimates if row["parameter"] == "immature_share" and row["year"]] == [2002]


def test_negative_recruitment_is_flagged_and_not_clipped():
    row = one(plumage(winters((2001, 900, None, None), (2002, 800, 560, 240))), "recruitment", year=2002)
    assert row["median"] == pytest.approx(8 / 9 * (1 - 0.7 / 0.6), abs=0.005)
    assert row["flag"] == "recruitment_not_positive"


def test_the_male_share_can_come_from_spring_counts_or_a_prior():
    annual, spring = winters((2001, 500, 80, 120)), [("P", 2001, 4, 5500, 4500), ("P", 2001, 1, 10, 9000)]
    counted = one(plumage(annual, {"male_share": {"source": "spring_counts"}}, (), spring), "adult_male_share")
    stated = one(plumage(annual, {"male_share": {"prior": {"mean": 0.52, "sd": 0.03}}}, ()), "adult_male_share")
    assert counted["mean"] == pytest.approx(0.55, abs=0.001)
    assert (stated["mean"], stated["sd"]) == pytest.approx((0.52, 0.03), abs=0.001)


def test_no_sexed_adults_is_an_error_that_names_the_remedy():
    with pytest.raises(StudyError, match=r"male_share.*prior"):
        plumage(winters((2001, 500, 80, 120)), removals=())


def test_a_month_with_another_sex_ratio_is_flagged():
    june = [("P", 2001, 6, "adult", sex, "after_breeding", n) for sex, n in (("male", 10), ("female", 40))]
    estimates = plumage(winters((2001, 500, 80, 120)), removals=SEXED + june)
    assert one(estimates, "male_share_by_month", period="June")["flag"] == "differs_from_pooled"
    assert one(estimates, "male_share_by_month", period="March")["flag"] is None


def test_recruitment_is_flagged_only_beyond_the_range_of_its_maximum():
    ceiling = np.linspace(0.4, 0.8, 1000)
    found = [
        plausibility("recruitment", np.full(1000, value), Limits(maximum_recruitment=ceiling)) for value in (0.7, 0.85)
    ]
    assert [[message.code for message in flags] for flags in found] == [[], ["recruitment_above_maximum"]]
