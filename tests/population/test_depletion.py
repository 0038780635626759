"""Depletion against published values, exact sums and simulated animals."""

import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy import stats

from models_bayes.fitting.stored import StoredFit
from models_bayes.management.dynamics import read_dynamics
from models_bayes.management.questions import answer
from models_bayes.population.depletion.extinction_filter import Site, to_the_end
from models_bayes.population.depletion.growth import Growth
from models_bayes.population.depletion.series import Series, Sizes
from models_bayes.population.process.records import SEARCHES
from simulators.studies import analyse
from stifftail.study.background import Background
from stifftail.study.management import Scenarios
from stifftail.study.schema import Sampler
from tests.helpers import QUICK, one


def deplete(rows, settings=None, **background):
    blank = dict.fromkeys(SEARCHES)
    searches = pl.DataFrame([blank | row for row in rows], SEARCHES).with_columns(population=pl.lit("P"))
    options = {"sampler": Sampler(**QUICK), "background": Background(**background)}
    return analyse("depletion", settings or {}, {"searches": searches}, **options)


def passes(catches, efforts=None, **more):
    efforts = efforts or [1.0] * len(catches)
    pairs = enumerate(zip(catches, efforts, strict=True), 1)
    return [{"occasion": number, "removed": catch, "effort": effort, **more} for number, (catch, effort) in pairs]


def caught(catchability, hazards, rng):
    """Each occasion's catch of animals with these eases of capture, and those left."""
    catches = []
    for hazard in hazards:
        taken = rng.random(len(catchability)) < -np.expm1(-hazard * catchability)
        catches.append(int(taken.sum()))
        catchability = catchability[~taken]
    return catches, catchability


@pytest.mark.parametrize(
    ("population", "parameter", "value", "tolerance"),
    [
        ("Lobster", "population_size", 120.5, 0.08 * 120.5),  # Seber, example 7.1.
        ("Lobster", "catchability", 0.0074, 0.08 * 0.0074),
        ("Bass", "population_size", 1118, 90),
        ("Bass", "catchability", 0.0144, 0.0144 * 90 / 1118),
        ("Set 1", "population_size", 91, 9.7),  # As quoted in the tests of the R package FSA.
        ("Set 5", "population_size", 249, 6.2),
    ],
)
def test_closed_depletions_match_the_reference(example, population, parameter, value, tolerance):
    found = one(example("depletion").estimates, parameter, population=population, period="all")
    assert found["median"] == pytest.approx(value, abs=tolerance)


def test_catches_that_do_not_fall_give_no_size(example):
    built = example("depletion")
    assert built.estimates.filter(pl.col("population").is_in(["Set 2", "Set 6"])).is_empty()
    assert any(line.startswith("Set 6: The catches do not fall") for line in built.summary.findings)


def test_sambar_reductions_match_the_authors_model(example):
    built = example("sambar-deer")
    found = dict(built.query("select site, median from results.site_depletion where parameter = 'reduction'").rows())
    assert [found[site] for site in "1789"] == pytest.approx([0.53, 0.62, 0.66, 0.67], abs=0.12)
    assert any("vary more than the model allows" in line for line in built.summary.findings)


def test_the_chance_that_none_are_left_is_the_exact_sum():
    """With a uniform prior on a pass's share, its integral is a beta function."""
    catches = [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    sizes = np.arange(2, 20_000)
    spared = (sizes[:, None] - np.cumsum(catches)).sum(axis=1)
    mass = (sizes - 1) / ((spared + 1.0) * (spared + 2) * (spared + 3))
    found = deplete(passes(catches), removals={"scarcity": 0}).rows["estimates"]
    # The rest of the prior allows for scatter, which these few catches cannot rule out.
    assert mass[0] / mass.sum() - 0.15 < one(found, "absence_probability")["median"] < mass[0] / mass.sum()


def test_closed_intervals_cover_with_unequal_effort_two_methods_and_unknown_effort():
    rng, covered = np.random.default_rng(0), []
    for _ in range(40):
        size, efforts = int(rng.uniform(100, 2000)), rng.uniform(0.5, 2, 8)
        catches, _ = caught(np.ones(size), efforts * np.tile([0.3, 0.1], 4), rng)
        rows = [row | {"method": "ab"[at % 2]} for at, row in enumerate(passes(catches, list(efforts)))]
        rows[2]["effort"] = None
        found = one(deplete(rows, removals={"scarcity": 0}).rows["estimates"], "population_size")
        covered.append(found["ci_lower"] <= size <= found["ci_upper"])
    assert sum(covered) >= stats.binom(40, 0.95).ppf(0.01)


def test_uneven_catchability_lowers_the_size_and_the_second_size_allows_for_it():
    rng = np.random.default_rng(0)
    catches, _ = caught(rng.gamma(2, 0.5, 5000), [0.5] * 4, rng)
    found = deplete(passes(catches)).rows["estimates"]
    assert one(found, "population_size")["ci_upper"] < 5000
    assert one(found, "size_if_uneven")["ci_lower"] < 5000 < one(found, "size_if_uneven")["ci_upper"]


def test_empty_searches_of_the_stated_length_bring_the_stated_certainty():
    rows = passes([30, 14, 6, 3, 1, 0])
    [more] = deplete(rows).rows["solutions"]
    assert more["probability"] == 0.95 and more["effort"] > 1
    later = deplete(passes([30, 14, 6, 3, 1, 0] + [0] * 10, [1.0] * 6 + [more["effort"] / 10] * 10))
    assert one(later.rows["estimates"], "absence_probability")["median"] == pytest.approx(0.95, abs=0.025)


def seasons(sizes, hazard, rng):
    """Five autumns of trapping at each site, with growth of 1.3 between them."""
    rows, truth = [], {}
    for site, size in sizes.items():
        for year in range(2001, 2006):
            efforts = rng.uniform(0.5, 1.5, 6)
            catches, left = caught(np.ones(size), hazard * efforts, rng)
            dates = [dt.date(year, 9, 1) + dt.timedelta(7 * week) for week in range(6)]
            found = passes(catches, list(efforts), site=site, year=year)
            rows += [row | {"date": date} for row, date in zip(found, dates, strict=True)]
            truth[site, year], size = size, rng.poisson(1.3 * len(left))
    return rows, truth


def test_an_open_population_at_two_sites_is_recovered_and_projected():
    rows, truth = seasons({"A": 900, "B": 300}, 0.12, np.random.default_rng(0))
    found = deplete(rows, removals={"scarcity": 0})
    for year in (2001, 2005):
        size = one(found.rows["estimates"], "population_size", year=year)
        assert size["ci_lower"] < truth["A", year] + truth["B", year] < size["ci_upper"] < 2 * size["ci_lower"]
    growth = one(found.rows["estimates"], "natural_growth_rate")
    assert growth["ci_lower"] < 1.3 < growth["ci_upper"]
    posterior = found.posteriors["P"]["posterior"]
    settings = Scenarios.model_validate({"years": 2, "projections": [{"name": "x", "carry_on": True}]})
    start, _, end = answer(settings.questions[0], read_dynamics(StoredFit.of(posterior)), settings, 1)[1]
    assert (start["year"], end["median"] / start["median"]) == (
        2006,
        pytest.approx((1.3 * np.exp(-0.72)) ** 2, rel=0.2),
    )


def test_an_open_population_that_is_hardly_touched_gets_no_size():
    rng = np.random.default_rng(0)
    rows = [{"year": year, "effort": 10.0, "removed": rng.poisson(50)} for year in range(2001, 2009)]
    found = deplete(rows).rows
    assert [row for row in found["estimates"] if row["parameter"] == "population_size"] == []
    assert "do not fall" in found["notes"][-1]["note"]


def test_a_method_that_never_caught_anything_proves_nothing():
    trapped = passes([30, 14, 6, 3, 1], method="trap")
    cameras = [row | {"occasion": 6} for row in passes([0], [20_000.0], method="camera")]
    alone, both = (deplete(rows).rows for rows in (trapped, trapped + cameras))
    assert (
        one(both["estimates"], "absence_probability")["median"]
        == one(alone["estimates"], "absence_probability")["median"]
    )
    assert "camera are not used" in one(both["estimates"], "absence_probability")["flag_note"]


def test_recent_catches_with_no_effort_still_count_towards_today():
    rows, _ = seasons({None: 3000}, 0.07, np.random.default_rng(0))
    blanked = [row | {"effort": None} if row["year"] == 2005 else row for row in rows]
    posterior = deplete(blanked, removals={"scarcity": 0}).posteriors["P"]["posterior"]
    removal_hazard = read_dynamics(StoredFit.of(posterior)).removal_hazard
    spent = sum(row["effort"] for row in rows if row["year"] > 2002) / 3
    assert (removal_hazard.efforts[0], removal_hazard.is_inferred) == (pytest.approx(spent, rel=0.1), True)


def test_gaps_empty_sites_and_second_visits_are_not_passed_over():
    gap = [row for row in passes([100, 50, 25, 12], site="A") if row["occasion"] != 2] + passes([0, 0], site="B")
    note = one(deplete(gap).rows["estimates"], "population_size")["flag_note"]
    assert "have no row" in note and "hold none: B" in note
    visits = passes([80, 35, 15], date=dt.date(2020, 8, 1), year=2020) + passes(
        [60, 28, 12], date=dt.date(2020, 9, 20), year=2020
    )
    settings = {"growth_sd": 2}
    assert len({row["period"] for row in deplete(visits, settings).rows["site_depletion"]}) == 3


def test_an_animal_that_is_missed_again_and_again_is_likelier_to_be_a_hard_one():
    """One was caught, of one or two. The other outlasts a hazard of 6 with chance (1 + 0.5 x 6)^-2, and not exp(-6)."""
    zeros, both = np.zeros(6, int), np.ones(2)
    series = Series(None, zeros, np.arange(1, 7), zeros, np.ones(6), np.array([1.0, 0, 0, 0, 0, 0]))
    before = np.array([[1.0], [2.0]])
    sizes = Sizes(series, before, before - 1, np.ones((2, 1)), 0.25 * both, 0 * both, 1e-3 * both, True)
    site = Site(sizes, Growth(0 * both, 0 * both, 0 * both), both, np.arange(2), both).take(np.arange(20_000) % 2)
    followed = to_the_end(site, series, [], 1, np.random.default_rng(0))
    assert np.mean(followed.sizes.after == 0) == pytest.approx(1 / (1 + 2 / 16), abs=0.01)
