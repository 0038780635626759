"""Projections, goals, sustainable take and survey design against closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models_bayes.management.dynamics import Dynamics
from models_bayes.management.questions import answer
from models_bayes.management.survey_design import birds_needed
from models_bayes.management.sustainable_take import maximum_growth
from models_bayes.population.life_cycle import DensityDependence, LifeCycle
from reports.messages import with_text
from simulators.studies import analyse, survey_marts
from stifftail.core.messages import as_columns
from stifftail.study.background import Background
from stifftail.study.management import Scenarios
from stifftail.study.population import Integrated
from tests.helpers import cli, one

VAST = 10**11
"""So many animals that chance no longer shows."""
ONE_CLASS = LifeCycle(("natural_recruitment",), 1, 1, None, "natural_survival")


def known(size, survival, recruitment):
    rates = {"natural_survival": np.array([[survival]]), "natural_recruitment": np.array([[recruitment]])}
    return Dynamics(ONE_CLASS, 2020, np.array([[float(size)]]), rates)


def ask(dynamics, kind="projections", years=10, **question):
    settings = Scenarios.model_validate(
        {"years": years, kind: [question | ({"name": "x"} if kind == "projections" else {})]}
    )
    return [with_text(as_columns(row)) for row in answer(settings.questions[0], dynamics, settings, 1).rows]


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ({}, 1.2**10),
        ({"remove_share": 0.25}, 0.9**10),
        ({"remove": VAST // 10}, 1.2**10 - 0.1 * 1.2 * (1.2**10 - 1) / 0.2),
        ({"remove": VAST // 10, "timing": "after_breeding"}, 1.2**10 - 0.1 * (1.2**10 - 1) / 0.2),
        ({"remove_share": 0.25, "until": 2023}, 0.9**4 * 1.2**6),
        ({"immigration": VAST // 100}, 1.2**10 + 0.01 * (1.2**10 - 1) / 0.2),
        ({"rates": {"natural_survival": 0.5}, "multiply": {"natural_recruitment": 1.5}}, 1.1**10),
    ],
)
def test_a_vast_population_follows_the_closed_form(scenario, expected):
    assert ask(known(VAST, 0.8, 0.4), **scenario)[-1]["median"] == pytest.approx(VAST * expected, rel=1e-4)


def test_delayed_breeding_follows_the_matrix():
    rates = {
        "brood_size": np.array([[2.0]]),
        "adult_survival": np.array([[0.8]]),
        "first_year_survival": np.array([[0.5]]),
    }
    dynamics = Dynamics(
        LifeCycle(("brood_size",), 0.5, 3, "first_year_survival"),
        2020,
        np.array([[1.0, 2, 3]]) * VAST,
        rates,
    )
    matrix, state = np.array([[0, 0, 0.5], [0.8, 0, 0], [0, 0.8, 0.8]]), np.array([1.0, 2, 3])
    for _ in range(10):
        state = matrix @ (state * (1 - 0.2 / state.sum()))
    assert ask(dynamics, remove=VAST // 5)[-1]["median"] == pytest.approx(VAST * state[2], rel=1e-4)


def test_a_removal_acts_in_its_month_on_both_sexes():
    """Half way from the births to the census, a tenth of all those alive are taken."""
    cycle = LifeCycle(("brood_size",), 0.5, 2, "first_year_survival", sexes=2, breeding=0.25, follows_all=True)
    rates = {
        "brood_size": np.array([[0.8]]),
        "adult_survival": np.array([[0.9]]),
        "first_year_survival": np.array([[0.49]]),
    }
    herd = Dynamics(cycle, 2020, np.array([[1.0, 4, 1, 2]]) * VAST, rates, removal_times=(0.1, 0.625))
    born = 4 * 0.9**0.25 * 0.8
    taken = round(0.1 * (8 * 0.9**0.625 + born * 0.7) * VAST)
    last = ask(herd, years=1, remove=taken, timing="after_breeding")[-1]
    assert last["median"] == pytest.approx(0.9 * (8 * 0.9 + born * 0.49) * VAST, rel=1e-5)
    stags = ask(
        replace(herd, selective=True),
        years=1,
        remove_share=0.5,
        timing="after_breeding",
        of={"sex": "male", "age": "2+"},
    )
    assert stags[-1]["median"] == pytest.approx((7 * 0.9 + born * 0.49) * VAST, rel=1e-5)
    assert stags[-1]["caveat"] is None
    assert "`of`" in ask(replace(herd, selective=True), remove=1)[-1]["caveat"]
    assert "are of females" in ask(replace(known(9, 1, 0), females_only=True), remove=1)[-1]["caveat"]


def test_a_crowded_population_settles_where_its_recruits_replace_its_deaths():
    crowded = replace(
        known(VAST, 0.8, 0.6), density_dependence=DensityDependence(np.array([np.log(3) / VAST / 2]), np.zeros(1))
    )
    assert ask(crowded, years=80)[-1]["median"] == pytest.approx(2 * VAST, rel=1e-4)
    needed = ask(crowded, "halt_decline", rate="natural_survival")[0]["value"]
    assert needed == pytest.approx(1 - 0.6 / 3**0.5, abs=1e-5)


def test_extinction_and_thresholds_of_a_pure_death_process():
    last = ask(known(12, 0.7, 0), years=6, threshold=2)[-1]
    assert last["eradication_probability"] == pytest.approx((1 - 0.7**6) ** 12, abs=0.015)
    assert last["threshold_probability"] == pytest.approx(stats.binom(12, 0.7**6).cdf(2), abs=0.015)


def test_the_least_removal_is_exact_when_nothing_is_left_to_chance():
    assert [row["value"] for row in ask(known(103, 1, 0), "eradicate", by=2030)] == [11, 11]
    assert ask(known(103, 1, 0), remove=11)[-1]["removed_median"] == 103


def test_a_goal_out_of_reach_is_said_to_be():
    [before, _] = ask(known(50, 0.8, 0.4), "eradicate", by=2025, immigration=2)
    assert (before["answer"][:10], before["probability"]) == ("No removal", pytest.approx(np.exp(-2), abs=0.015))
    assert ask(known(50, 0.8, 0.1), "halt_decline", rate="natural_survival", remove_share=0.2)[0]["answer"].startswith(
        "No value"
    )


def test_the_rate_that_halts_a_decline():
    assert ask(known(50, 0.6, 0.1), "halt_decline", rate="natural_recruitment")[0]["value"] == pytest.approx(
        0.4, abs=1e-5
    )


def test_maximum_growth_matches_the_reference_values():
    assert maximum_growth(np.array(0.8), 2, "long_lived") == pytest.approx(1.270156, abs=1e-6)
    assert maximum_growth(np.array(0.65), 1, "short_lived") == pytest.approx(1.946601, abs=1e-6)


def test_sustainable_take_is_set_against_actual_take():
    settings = {"adult_survival": {"mean": 0.8, "sd": 0.001}, "first_breeding_age": 2, "safety_factor": 0.3, "theta": 3}
    found = analyse(
        "sustainable_take", settings, survey_marts([{"year": 2001, "count": 1000, "removed_adult": 150}])
    ).rows["estimates"]
    medians = [one(found, name, year=2001)["median"] for name in ("potential_excess_growth", "prescribed_take_level")]
    assert medians == pytest.approx([0.3 * 270.156, 0.75 * 270.156], rel=1e-3)
    assert [row["median"] for row in found if row["parameter"].endswith("probability")] == [1, 0]


def test_sustainable_take_uses_the_integrated_models_age_at_first_breeding():
    marts, linked = survey_marts([{"year": 2001, "count": 1000}]), {"integrated": Integrated(first_breeding_age=2)}
    survival = {"adult_survival": {"mean": 0.8, "sd": 0.001}}
    for stated, expected in (({}, 1.270156), ({"first_breeding_age": 1}, 1 + 0.2**0.5)):
        found = analyse("sustainable_take", survival | stated, marts, linked=linked).rows["estimates"]
        assert one(found, "maximum_growth")["median"] == pytest.approx(expected, abs=1e-3)


def test_sustainable_take_names_a_default_age_and_allows_for_unreported_and_unknown_takes():
    annual = [{"year": year, "count": 1000, "removed_adult": 100.0 * (year == 2002)} for year in (2001, 2002, 2003)]
    marts = survey_marts(annual, [("P", 2002, 3, "adult", "unknown", "before_breeding", 100)])
    background = Background(life_history="goose", removals={"reported": 0.5})
    found = analyse("sustainable_take", {}, marts, background=background).rows["estimates"]
    assert [(row["year"], row["median"]) for row in found if row["parameter"] == "actual_take"] == [(2002, 200)]
    assert "at age 3, a default" in one(found, "prescribed_take_level", year=2002)["flag_note"]


def test_the_designed_sample_gives_the_wanted_width():
    rng = np.random.default_rng(0)
    males = rng.beta(601, 401, 100_000)
    birds, floor = birds_needed(0.15, 0.4, males, 1.1)
    survival = 1.1 * rng.beta(0.4 * birds + 1, 0.6 * birds + 1, len(males)) / males
    assert np.ptp(np.quantile(survival, [0.025, 0.975])) == pytest.approx(0.15, rel=0.02)
    assert birds_needed(floor * 0.99, 0.4, males, 1.1)[0] is None


def test_the_command_line_repeats_the_report_from_the_stored_fit(demo):
    done = cli(
        "scenario",
        demo.paths.study,
        "--population=North",
        "--remove",
        90,
        "--timing",
        "after_breeding",
        "--years",
        15,
        "--format",
        "json",
    )
    stored = demo.query("select median from results.projections where scenario = '90 a year after breeding'")
    assert [row["median"] for row in json.loads(done.stdout)] == stored["median"].to_list()
    assert "remove" in cli("scenario", demo.paths.study, "--eradicate-by", 2035, "--population", "North").stdout
    wrong = cli("scenario", demo.paths.study, "--rate", "natural_survivl=0.5")
    assert (wrong.returncode, 'Did you mean "natural_survival"' in wrong.stderr) == (2, True)
