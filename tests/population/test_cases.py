"""Small simulated studies that once gave a wrong number. Each gives its truth, or names the setting that it lacks."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

from simulators.studies import analyse_study, checked_marts, write_study
from stifftail.study.schema import Study
from tests.helpers import QUICK, one

CASES = Path(__file__).parent / "cases"


def written(case):
    return yaml.safe_load((CASES / case / "study.yml").read_text())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """All go through dbt once, each as a population."""
    sources = [
        source | {"path": str(case / source["path"]), "population": case.name}
        for case in sorted(CASES.iterdir())
        for source in written(case.name)["sources"]
    ]
    marts = checked_marts(write_study(tmp_path_factory.mktemp("cases"), sources=sources))

    def analysed(case, analyses=None, **top):
        study = written(case) | top
        for name, more in (analyses or {}).items():
            study["analyses"][name] = study["analyses"].get(name, {}) | more
        found = {name: results.rows for name, results in analyse_study(Study(**study), marts, case).items()}
        assert all(fit["attempts"] == 1 for rows in found.values() for fit in rows["fits"])
        return found

    return analysed


def end_of(found, scenario):
    return [row for row in found["scenarios"]["projections"] if row["scenario"] == scenario][-1]


def assert_holds(row, truth, within):
    assert row["ci_lower"] < truth < row["ci_upper"]
    assert row["median"] == pytest.approx(truth, rel=within)


def test_a_scenario_does_not_count_the_cull_twice(run):
    found = run("integrated-scenario-counts-cull-twice")
    assert_holds(end_of(found, "Stop control"), 6192, 0.15)
    assert_holds(end_of(found, "Carry on as now"), 1000, 0.25)
    assert "`sexes`" in end_of(found, "Stop control")["caveat"]
    [after] = [row for row in found["scenarios"]["solutions"] if row["subject"] == "after_breeding"]
    assert 239 <= after["value"] < 300


def test_chicks_culled_in_summer_are_not_taken_for_winter_birds(run):
    case = "summer-cull-counted-as-winter-birds"
    # The survival of the young lies along a ridge here, so that a draw is worth under a tenth of an independent one.
    found = run(case, sampler=QUICK | {"draws": 1500})
    assert "`young_survival`" in one(found["harvest_model"]["estimates"], "natural_recruitment")["flag_note"]
    assert "`young_survival`" in end_of(found, "Stop control")["caveat"]
    stated = {"harvest_model": {"young_survival": {"mean": 0.4, "sd": 0.01}}}
    found = run(case, stated, season={"breeding_month": 7}, sampler=QUICK)
    assert_holds(one(found["harvest_model"]["estimates"], "natural_recruitment"), 0.4, 0.08)
    assert_holds(end_of(found, "Stop control"), 18_792, 0.25)
    assert "young_survival" not in (end_of(found, "Stop control")["caveat"] or "")


@pytest.mark.parametrize("stated", [{}, {"began": 2005}])
def test_years_before_the_removal_records_are_unknown(run, stated):
    found = run("removal-records-start-late", removals=stated, sampler=QUICK)
    survival, end = one(found["harvest_model"]["estimates"], "natural_survival"), end_of(found, "Stop control")
    assert_holds(survival, 0.8, 0.08)
    assert_holds(end, 72_900, 0.6)
    for text in (survival["flag_note"], end["caveat"]):
        assert "2005-2015" in text
        assert ("began: 2016" in text) == (not stated)


def test_a_crowded_population_holds_steady_at_the_survival_it_has(run):
    [answer] = run("halt-decline-ignores-crowding")["scenarios"]["solutions"]
    assert answer["value"] == pytest.approx(0.8, abs=0.02)
    assert "at its present size" in answer["answer"]


def test_a_large_population_is_followed_through_its_turn(run):
    found = run("integrated-cannot-turn")
    assert_holds(one(found["integrated"]["estimates"], "population_size", year=2020), 63_150, 0.05)
    assert "`by_year`" in end_of(found, "No change")["caveat"]


def test_millions_fit_at_the_first_attempt_and_give_their_covariate(run):
    estimates = run("millions-with-a-covariate")["integrated"]["estimates"]
    rain, totals = (pl.read_csv(CASES / "millions-with-a-covariate" / name) for name in ("rain.csv", "totals.csv"))
    effect, spread = one(estimates, "coefficient"), rain["value"].std()
    assert 0 < effect["ci_lower"] < 0.2 * spread < effect["ci_upper"]
    # Least squares on the births that the totals imply, given the true survival.
    births = np.log(totals["total"][1:] / totals["total"][:-1] / 0.6 - 1)
    assert effect["median"] == pytest.approx(np.polyfit(rain["value"][:-1], births, 1)[0] * spread, abs=effect["sd"])
    assert_holds(one(estimates, "adult_survival"), 0.6, 0.03)


def test_culling_and_take_say_when_they_ignore_the_site_index_and_can_use_it(run):
    case = "culling-growth-follows-effort"
    wanted = [("culling", "growth_rate", None), ("culling", "culling_rate", None)]
    wanted.append(("sustainable_take", "prescribed_take_level", 2009))
    found = run(case, {"growth": {}})
    for analysis, parameter, year in [*wanted, ("growth", "growth_rate", None)]:
        assert "`totals: site_index`" in one(found[analysis]["estimates"], parameter, year=year)["flag_note"]
    found = run(case, {name: {"totals": "site_index"} for name in ("growth", "culling", "sustainable_take")})
    rows = [one(found[analysis]["estimates"], parameter, year=year) for analysis, parameter, year in wanted]
    assert [row["median"] for row in rows] == pytest.approx([0.95, 0.1, 715], rel=0.03)
    assert one(found["growth"]["estimates"], "growth_rate")["median"] == pytest.approx(0.95, abs=0.005)
    assert not any("site_index" in (row["flag_note"] or "") for row in rows)


def test_priors_that_the_data_overrule_stand_beside_every_rate_and_name_immigration(run):
    found = run("immigrants-overrule-a-prior", {"scenarios": {"projections": [{"name": "On"}]}})
    for name in ("first_year_survival", "adult_survival", "growth_rate"):
        note = one(found["integrated"]["estimates"], name)["flag_note"]
        assert "contradict the prior on first-year survival" in note
        assert "`immigration`" in note
    assert "`immigration`" in end_of(found, "On")["caveat"]
    found = run("immigrants-overrule-a-prior", {"integrated": {"immigration": True}})["integrated"]
    assert_holds(one(found["estimates"], "immigrants"), 35, 0.15)
    assert not any(row["conflicts"] for row in found["prior_influence"])


def test_a_rise_and_fall_is_told_from_its_peak_and_fails_the_test_of_runs(run):
    found = run("rise-and-fall-called-steady")["integrated"]
    changes = {row["period"]: row for row in found["changes"]}
    assert changes["since the peak"]["first_year"] == pytest.approx(2004, abs=1)
    assert changes["since the peak"]["median"] == pytest.approx(871 / 1980, rel=0.1)
    assert changes["recent"]["ci_upper"] < 0.95
    assert "Growth runs" in one(found["estimates"], "growth_rate")["flag_note"]


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="A known fault: error in the totals is partly taken for real change, so these intervals are too narrow.",
)
@pytest.mark.parametrize(("period", "truth"), [("since the peak", 871 / 1980), ("recent", 0.95**5)])
def test_the_change_since_a_peak_holds_its_simulated_truth(run, period, truth):
    [change] = [row for row in run("rise-and-fall-called-steady")["integrated"]["changes"] if row["period"] == period]
    assert_holds(change, truth, 0.08)


def test_a_stated_size_is_set_against_the_last_complete_year(run):
    found = run("stated-size-meets-part-year-take")["sustainable_take"]
    assert one(found["estimates"], "actual_take")["median"] == 3000
    assert one(found["estimates"], "take_above_prescribed_take_level_probability")["median"] == 1
    assert found["periods"][0]["last_year"] == 2019


def test_a_token_cull_is_not_blamed_for_a_default_maximum(run):
    found = run("survival-drop-is-the-prior")
    estimates = found["culling"]["estimates"]
    assert one(estimates, "survival_change")["median"] == pytest.approx(-0.003, abs=0.01)
    assert "`growth.maximum_survival`" in one(estimates, "survival_drop", period="token cull")["flag_note"]
    assert not any(row["flag"] for row in found["plumage_ratio"]["estimates"] if row["parameter"] == "recruitment")


def test_a_take_level_names_its_breeding_age_and_that_the_fit_contradicts_it(run):
    case = "take-assumes-breeding-at-one"
    level = one(run(case, sampler=QUICK)["sustainable_take"]["estimates"], "prescribed_take_level", year=2019)
    assert "`first_breeding_age`" in level["flag_note"]
    assert "growth_contradicted" in level["flag"]
    found = run(case, {"sustainable_take": {"first_breeding_age": 3}}, sampler=QUICK)["sustainable_take"]
    level = one(found["estimates"], "prescribed_take_level", year=2019)
    assert_holds(level, 5967, 0.1)
    assert "growth_contradicted" not in (level["flag"] or "")
