"""Live recaptures and harvest rates, against published values and simulated animals."""

import csv

import numpy as np
import polars as pl
import pytest

from simulators.studies import analyse, checked_marts, population_marts, write_study
from stifftail.errors import StudyError
from stifftail.study.schema import Sampler
from tests.helpers import QUICK, one

LIVE = {
    "age": pl.String, "sex": pl.String, "group_name": pl.String, "is_first_release": pl.Boolean,
    "released_year": pl.Int64, "recaptured_year": pl.Int64, "last_year": pl.Int64,
}  # fmt: skip


def live_m_array(seed, survival=0.7, recapture=0.5, passing=0.0, shy=1.0, idle=(), marking_only=()):
    """Ten years of 150 new adults. Some may only pass through, or be harder to catch just after a capture."""
    rng, cells = np.random.default_rng(seed), []
    for first in np.repeat([year for year in range(2001, 2010) if year not in idle], 150):
        last, is_new = int(first), True
        for year in range(first + 1, 2011) if rng.random() >= passing else ():
            if rng.random() > survival:
                break
            if year not in (*idle, *marking_only) and rng.random() < recapture * (shy if last == year - 1 else 1):
                cells.append(("adult", "unknown", None, is_new, last, year, 2010))
                last, is_new = year, False
        cells.append(("adult", "unknown", None, is_new, last, None, 2010))
    counted = pl.DataFrame(cells, LIVE, orient="row").group_by(pl.all()).len("animals").sort(pl.all())
    return {"live_m_array": counted.with_columns(population=pl.lit("P"))}


def survival_of(marts, settings=None):
    return analyse("recapture_survival", settings or {}, marts, sampler=Sampler(**QUICK)).rows


@pytest.fixture(scope="module")
def dippers(example):
    floods = pl.DataFrame({"year": range(1981, 1987), "value": [0.0, 1, 1, 0, 0, 0]})
    covariates = floods.with_columns(population=pl.lit(None, pl.String), name=pl.lit("flood"))
    return {"live_m_array": example("dipper").query("from marts.live_m_array"), "covariates": covariates}


def test_the_dippers_match_mark(example):
    built = example("dipper")
    assert one(built.estimates, "apparent_survival")["median"] == pytest.approx(0.560, abs=0.025 / 2)
    assert one(built.estimates, "recapture_rate")["median"] == pytest.approx(0.903, abs=0.029 / 2)
    best = built.query("select model, aic from results.model_comparison order by rank").row(0)
    assert best == ("survival constant, recapture constant", pytest.approx(666.84 + 4.03, abs=0.02))
    assert "left the study area as dead" in built.summary.findings[0]
    assert built.query("select sum(animals) from marts.capture_histories").item() == 294


def test_dippers_by_flood_and_by_sex(dippers):
    rows = analyse("recapture_survival", {"rates": {"apparent_survival": {"covariates": "flood"}}}, dippers).rows
    found = [one(rows["estimates"], "apparent_survival", year=year)["median"] for year in (1982, 1984)]
    assert found == pytest.approx([0.469, 0.607], abs=0.02)
    rows = analyse("recapture_survival", {"rates": {"apparent_survival": {"by": "sex"}}}, dippers).rows
    female, male = (one(rows["estimates"], "apparent_survival", period=sex)["median"] for sex in ("female", "male"))
    assert (female, male - female) == pytest.approx((0.551, 0.019), abs=0.01)


def test_the_shrikes_m_arrays_alone(example):
    estimates = example("red-backed-shrike").estimates.filter(analysis="recapture_survival")
    published = {
        "first_year_apparent_survival": (0.062, 0.008),
        "apparent_survival": (0.363, 0.017),
        "first_year_recapture_rate": (0.436, 0.03),
        "recapture_rate": (0.651, 0.03),
    }
    for name, (value, error) in published.items():
        assert one(estimates, name)["median"] == pytest.approx(value, abs=error)


def test_the_shrikes_integrated_model_matches_schaub_and_kery(example, shared):
    built = example("red-backed-shrike")
    names = {
        "phij": "first_year_apparent_survival", "phia": "apparent_survival", "fec": "brood_size", "I": "immigrants",
        "N": "population_size",
    }  # fmt: skip
    compared = 0
    with (shared / "data/red-backed-shrike/published.csv").open() as file:
        for row in csv.DictReader(file):
            name, _, place = row["parameter"].rstrip("]").partition("[")
            if name in names and row["parameter"] != "I[1]":  # Those of the first year are only their prior.
                found = one(built.estimates, names[name], analysis="integrated", year=1970 + int(place))
                assert found["median"] == pytest.approx(float(row["mean"]), abs=float(row["sd"])), row
                compared += 1
    assert compared == 19
    assert built.query("select attempts from results.fits where analysis = 'integrated'").item() == 1
    said = [line for line in built.summary.findings if "survival" in line]
    assert said and all("as dead" in line for line in said)


@pytest.mark.parametrize("settings", [{}, {"unsearched_years": [2004, 2005, 2008]}])
def test_years_with_marking_but_no_resighting_bias_neither_rate(settings):
    rows = survival_of(live_m_array(0, marking_only=[2004, 2005, 2008]), settings)
    for name, true in (("apparent_survival", 0.7), ("recapture_rate", 0.5)):
        found = one(rows["estimates"], name)
        assert found["median"] == pytest.approx(true, abs=3 * found["sd"])
    [note] = [row["note"] for row in rows["notes"] if row["note_code"] == "marking_only"]
    assert "2008" in note


def test_a_year_with_recaptures_cannot_be_called_unsearched():
    with pytest.raises(StudyError, match="lists 2004, but animals were met again"):
        survival_of(live_m_array(0), {"unsearched_years": [2004]})


def test_sound_recaptures_are_recovered_with_no_alarm_also_over_a_year_with_no_fieldwork():
    fits = [survival_of(live_m_array(seed, idle=[2005])) for seed in range(8)]
    for name, true in (("apparent_survival", 0.7), ("recapture_rate", 0.5)):
        found = [one(rows["estimates"], name) for rows in fits]
        # The mean of eight has a standard error of its own, and this allows three of those.
        assert np.mean([row["median"] for row in found]) == pytest.approx(true, abs=3 * found[0]["sd"] / np.sqrt(8))
        assert sum(row["flag"] is not None for row in found) <= 1
    rows = fits[0]
    assert "2005" in rows["notes"][0]["note"]


@pytest.mark.parametrize(("broken", "flag"), [({"passing": 0.4}, "transients"), ({"shy": 0.4}, "trap_response")])
def test_a_broken_assumption_stands_beside_the_rate(broken, flag):
    assert flag in one(survival_of(live_m_array(1, **broken))["estimates"], "apparent_survival")["flag"]


def test_brownies_rates_match_and_the_reporting_rate_scales_them(shared, tmp_path):
    source = {"kind": "m_array", "path": str(shared / "data/brownie-mallard/adults_recovery_matrix.inp")}
    marts = checked_marts(write_study(tmp_path, sources=[source]))
    found = analyse("harvest_rate", {}, marts).rows["estimates"]
    assert one(found, "adult_survival")["median"] == pytest.approx(0.634, abs=0.015)
    assert one(found, "harvest_rate")["median"] == pytest.approx(0.0698, abs=0.0026)
    assert "`reporting_rate`" in one(found, "harvest_rate")["flag_note"]
    halved = analyse("harvest_rate", {"reporting_rate": 0.5, "by_year": "constant"}, marts).rows["estimates"]
    assert one(halved, "harvest_rate")["median"] == pytest.approx(2 * 0.0698, abs=0.002)


def test_the_sturgeon_match_lincolns_estimates(example, shared):
    built = example("white-sturgeon")
    published = pl.read_csv(shared / "data/white-sturgeon/published.csv")
    ours = built.estimates.filter(parameter="population_size").sort("year")
    assert ours["year"].to_list() == published["year"].to_list()
    assert ((ours["median"] - published["abundance"]).abs() < published["se"] / 4).all()
    assert built.estimates.filter(parameter="adult_survival").is_empty()


def test_lincolns_size_allows_for_young_that_are_shot_more():
    rng, cells, bags = np.random.default_rng(0), [], []
    for year in range(2001, 2007):
        for age, ages, size, rate in (("adult", "1+", 60_000, 0.08), ("immature", "0", 40_000, 0.2)):
            bags.append((year, None, ages, float(rng.binomial(size, rate))))
            alive, shot, ringed = 3000, rate, 3000
            for later in range(year, 2007):
                reported = rng.binomial(killed := rng.binomial(alive, shot), 0.6)
                cells.append((age, year, later, reported))
                alive, shot, ringed = rng.binomial(alive - killed, 0.7), 0.08, ringed - reported
            cells.append((age, year, None, ringed))
    rings = pl.DataFrame(cells, ["age", "ringed_year", "recovered_year", "birds"], orient="row")
    removals = pl.DataFrame(bags, {"year": int, "date": pl.Date, "ages": str, "removed": float}, orient="row")
    marts = {"m_array": rings.with_columns(last_year=2006, not_shot=0), "removal_events": removals}
    marts = {name: rows.with_columns(population=pl.lit("P")) for name, rows in marts.items()}
    found = analyse("harvest_rate", {"reporting_rate": 0.6}, marts, sampler=Sampler(**QUICK)).rows["estimates"]
    assert np.mean([row["median"] for row in found if row["parameter"] == "population_size"]) == pytest.approx(
        100_000, rel=0.04
    )
    assert one(found, "adult_survival")["median"] == pytest.approx(0.92 * 0.7, abs=0.02)


def test_a_model_of_females_takes_their_survival_and_not_that_of_the_marked_males():
    both = [
        live_m_array(at, survival)["live_m_array"].with_columns(sex=pl.lit(sex))
        for at, (sex, survival) in enumerate({"female": 0.75, "male": 0.5}.items())
    ]
    marts = population_marts(dict.fromkeys(range(2001, 2011), 300)) | {"live_m_array": pl.concat(both)}
    settings = {"rates": {name: {"by_year": "constant"} for name in ("adult_survival", "recapture_rate")}}
    settings |= {"count_error_limit": 30}
    found = analyse("integrated", settings, marts, sampler=Sampler(**QUICK)).rows["estimates"]
    assert one(found, "apparent_survival")["median"] == pytest.approx(0.75, abs=0.035)
