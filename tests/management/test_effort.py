"""Questions about effort, against closed forms and simulated campaigns."""

import json
from dataclasses import replace

import numpy as np
import pytest

from models_bayes.management.dynamics import Dynamics, Survey
from models_bayes.management.questions import answer
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.removal_hazard import Method, RemovalHazard
from reports.messages import with_text
from simulators.campaign_scores import score_campaigns
from stifftail.core.messages import as_columns
from stifftail.errors import StudyError
from stifftail.study.management import Scenarios
from tests.helpers import QUICK, cli, one
from tests.management.test_questions import VAST, known

GUN, TRAP = Method("gun", "hours"), Method("trap", "nights")


def under_effort(dynamics, hazard=0.3, exponent=0.0, **more):
    """A hundred hours a year before breeding give the hazard."""
    values = (hazard, [hazard / 100], dynamics.classes.sum(), exponent, 0.0, 0.0)
    classes = dynamics.cycle.size + dynamics.cycle.sexes
    removal_hazard = RemovalHazard(
        *(np.array([v]) for v in values), np.array([[1.0] * classes, [0.0] * classes]), (GUN,), (100,)
    )
    return replace(dynamics, removal_hazard=replace(removal_hazard, **more))


def ask(dynamics, kind="projections", cost=None, **question):
    named = question | ({"name": "x"} if kind == "projections" else {})
    settings = Scenarios.model_validate({"years": 10, "cost_per_effort": cost, kind: [named]})
    return [with_text(as_columns(row)) for row in answer(settings.questions[0], dynamics, settings, 1).rows]


@pytest.mark.parametrize(
    ("scenario", "hazard"),
    [
        ({"carry_on": True}, 3),
        ({"effort_multiple": 2}, 6),
        ({"effort": 50}, 1.5),
        ({"effort": 50, "method": "gun", "timing": "after_breeding"}, 1.5),
        ({"carry_on": True, "until": 2023}, 1.2),
        ({"plan": [{"to": 2021, "effort_multiple": 3}, {"from": 2021, "to": 2025, "effort": 100}]}, 3.3),
    ],
)
def test_effort_is_a_hazard(scenario, hazard):
    last = ask(under_effort(known(VAST, 0.8, 0.4)), **scenario)[-1]
    assert last["median"] == pytest.approx(VAST * 1.2**10 * np.exp(-hazard), rel=1e-3)


def test_counts_yearly_removals_effort_and_cost_are_projected():
    dynamics = replace(
        under_effort(known(VAST, 1, 0)), survey=Survey(np.array([0.5]), np.array([0.1]), "negative_binomial")
    )
    row = ask(dynamics, cost=7, effort_multiple=2)[2]
    assert row["yearly_removed_median"] == pytest.approx(VAST * (np.exp(-0.6) - np.exp(-1.2)), rel=1e-3)
    assert [row[f"count_{end}"] / row["median"] for end in ("lower", "upper")] == pytest.approx(
        [0.407, 0.603], abs=0.01
    )
    assert (row["effort_median"], row["effort_unit"], row["cost"]) == (200, "hours of gun", 2800)


def test_more_effort_takes_less_and_less_as_with_a_gamma_spread_of_catchability():
    """A variance of 0.5 leaves (1 + 0.5 x hazard)^-2 of the animals, however the effort is split among years."""
    dynamics = under_effort(known(VAST, 1, 0), 2 * np.log(1.15), 0.5)
    assert ask(dynamics, effort_multiple=4)[-1]["median"] == pytest.approx(VAST * (1 + 0.15 * 40) ** -2, rel=1e-3)


def test_a_fixed_number_needs_more_effort_as_animals_get_scarce():
    rows = ask(under_effort(known(1000, 1, 0), 0.1), remove=100)
    expected = [np.sum(1 / np.arange(size - 99, size + 1)) / 0.1 for size in range(1000, 0, -100)]
    assert [row["effort_multiple"] for row in rows[1:]] == pytest.approx(expected, rel=0.03)


def test_a_plan_takes_each_age_and_sex_in_its_own_years():
    cycle = LifeCycle(("brood_size",), 0.5, 2, "first_year_survival", sexes=2, follows_all=True)
    rates = {name: np.array([[value]]) for name, value in zip(cycle.rates, (0.0, 1.0, 1.0), strict=True)}
    herd = under_effort(Dynamics(cycle, 2020, np.array([[0.0, 1, 0, 1]]) * VAST, rates))
    plan = [
        {"to": 2021, "effort_multiple": 1, "of": {"sex": "male"}},
        {"from": 2029, "remove": VAST // 4, "of": {"sex": "female"}},
    ]
    assert ask(herd, plan=plan)[-1]["median"] == pytest.approx(VAST * (np.exp(-0.6) + 0.75), rel=1e-4)


def test_the_effort_that_eradicates_a_pure_death_process():
    *numbers, effort = ask(under_effort(known(200, 0.9, 0)), "eradicate", cost=10, by=2030)
    exact = (-np.log(1 - 0.95 ** (1 / 200)) + 10 * np.log(0.9)) / 3
    assert effort["value"] == pytest.approx(exact, abs=0.11)
    assert (effort["effort"], effort["cost"]) == pytest.approx((100 * effort["value"], 10_000 * effort["value"]))
    assert "times for the last animals" in numbers[0]["answer"]


def test_the_effort_that_holds_level_or_reaches_a_size():
    dynamics = under_effort(known(VAST, 0.8, 0.4))
    assert ask(dynamics, "hold_level")[0]["value"] == pytest.approx(np.log(1.2) / 0.3, abs=0.01)
    for factor in (0.1, 2):
        [row] = ask(dynamics, "reach_size", size=int(VAST * factor), by=2030)
        assert row["value"] == pytest.approx((np.log(1.2) - np.log(factor) / 10) / 0.3, rel=0.03)
    assert ask(dynamics, "reach_size", size=10 * VAST, by=2030)[0]["answer"].startswith("Even with no removals")
    assert ask(under_effort(known(VAST, 0.8, 0.1)), "hold_level")[0]["answer"].count("no removal is needed") == 1


def test_no_effort_eradicates_a_class_that_is_spared():
    dynamics = under_effort(known(50, 1, 0), selectivity=np.array([[0.0, 0], [0, 1]]))
    assert ask(dynamics, "eradicate", by=2030)[-1].get("value") is None


def test_an_effort_with_no_unit_or_method_is_refused():
    two = under_effort(known(50, 1, 0), methods=(GUN, TRAP), efforts=(5, 9), per_effort=np.array([[0.01, 0.02]]))
    unrecorded = under_effort(known(50, 1, 0), methods=(), efforts=())
    for dynamics, message in ((two, "Name one of"), (unrecorded, "have no effort"), (known(5, 1, 0), "no year of")):
        with pytest.raises(StudyError, match=message):
            ask(dynamics, effort=5)
    assert ask(two, cost={"gun": 1, "trap": 3}, effort=10, method="trap")[-1]["cost"] == 300


def test_the_demo_recovers_its_catchability_and_answers_in_hours(demo):
    found = one(demo.estimates, "catchability", population="North")
    assert found["median"] == pytest.approx(0.001, rel=0.2)
    asked = ["--population=North", "--eradicate-by=2035", "--cost=40", "--format=json"]
    *_, effort = json.loads(cli("scenario", demo.paths.study, *asked).stdout)
    stored = demo.query("from results.solutions where population = 'North' and subject = 'effort'").row(0, named=True)
    assert (effort["answer"], effort["effort_unit"]) == (stored["answer"], "hours")


@pytest.mark.parametrize("model", ["harvest_model", "depletion"])
def test_stated_chances_beat_a_coin_in_simulated_campaigns(tmp_path, model):
    """The benchmark has the calibration. Always saying a half would miss by 0.4 or more here."""
    claims = [claim for claim in score_campaigns(model, range(5), tmp_path, **QUICK) if claim.stated is not None]
    for question in ("eradication", "absence"):
        gaps = [abs(claim.stated - claim.real) for claim in claims if claim.question == question]
        assert len(gaps) >= 4 and np.mean(gaps) < 0.25


def test_a_stated_effort_is_sure_even_where_todays_is_only_inferred():
    sure = under_effort(known(VAST, 1, 0))
    unsure = replace(
        sure,
        removal_hazard=replace(sure.removal_hazard, hazard=np.array([0.9]), drift=np.array([1e-9]), is_inferred=True),
    )
    assert ask(unsure, effort=100)[-1]["median"] == pytest.approx(VAST * np.exp(-3), rel=1e-3)
    assert ask(unsure, carry_on=True)[1]["median"] == pytest.approx(VAST * np.exp(-0.9), rel=1e-3)


@pytest.mark.parametrize(("hardest_year", "is_far"), [(1, True), (15, False)])
def test_an_effort_is_far_beyond_the_records_only_if_no_year_came_near_it(hardest_year, is_far):
    [row] = ask(under_effort(known(VAST, 0.8, 0.4), 0.01, hardest_year=hardest_year, has_stopped=True), "hold_level")
    assert row["value"] == pytest.approx(np.log(1.2) / 0.01, rel=0.025)
    assert "times the last campaign's effort" in row["answer"]
    assert ("far beyond" in row["caveat"]) == is_far
