"""A simulated seabird: first breeding at three, low first-year survival, a covariate, and years with no records."""

from collections import Counter

import numpy as np
import polars as pl
import pytest
from scipy import special, stats

import stifftail
from models_bayes.fitting.inputs import Inputs
from models_bayes.population.likelihoods.broods import Broods
from models_bayes.population.likelihoods.joint import assemble, build_model
from simulators.studies import analyse, write_study
from stifftail.demo import as_csv
from stifftail.study.analyses import ANALYSES
from stifftail.study.population import Integrated
from tests.helpers import one
from tests.test_engine import assert_matches_pytensor

YEARS = range(1995, 2020)
GAPS = {2001, 2002, 2010}
ADULT, FIRST_YEAR, RECOVERY, DAILY_NEST, FISH_EFFECT = 0.88, 0.5, 0.15, 0.985, 0.25
SETTINGS = {
    "first_breeding_age": 3,
    "productivity_per": "successful_nest",
    "nest_days": 28,
    "renesting": [1],
    "count_error": "proportional",
    "rates": {
        "brood_size": {"by_year": "constant", "covariates": ["fish"]},
        "daily_nest_survival": {"by_year": "constant"},
        "recovery_rate": {"by_year": "constant"},
    },
}


def simulate(rng, prefix):
    fish = rng.normal(size=len(YEARS))
    fish = (fish - fish.mean()) / fish.std(ddof=1)
    files = {kind: [] for kind in ("totals", "productivity", "nest_visits", "rings", "covariates")}
    breeders, yearlings, two_year_olds, sizes = 400, 65, 57, {}
    for year, index in zip(YEARS, fish, strict=True):
        brood, sizes[year] = np.exp(0 + FISH_EFFECT * index), breeders
        files["covariates"].append({"year": year, "name": "fish", "value": f"{10 + 3 * index:.5f}"})
        if year not in GAPS:
            files["totals"].append({"year": year, "total": round(rng.normal(breeders, 0.04 * breeders))})
            files["productivity"].append({"year": year, "broods": 60, "young": rng.poisson(60 * brood)})
            for found, lasts in zip(rng.integers(100, 130, 30), rng.geometric(1 - DAILY_NEST, 30), strict=True):
                active = min((lasts - 1) // 7 * 7, 28)
                fate = {"last_check": found + min(active + 7, 28), "fate": "failed" if lasts <= 28 else "hatched"}
                files["nest_visits"].append({"year": year, "found": found, "last_active": found + active, **fate})
            for age, first in [("chick", FIRST_YEAR)] * 120 + [("adult", ADULT)] * 40:
                dies = year + (rng.geometric(1 - ADULT) if rng.random() < first else 0)
                recovered = dies if dies in YEARS and rng.random() < RECOVERY else ""
                files["rings"].append(
                    {"ring": f"{prefix}-{len(files['rings'])}", "ringed": year, "recovered": recovered, "age": age}
                )
        fledged = rng.poisson(rng.binomial(breeders, DAILY_NEST**28) * brood / 2)
        breeders = rng.binomial(breeders + two_year_olds, ADULT)
        two_year_olds, yearlings = rng.binomial(yearlings, ADULT), rng.binomial(fledged, FIRST_YEAR)
    return files, sizes


@pytest.fixture(scope="module")
def seabird(tmp_path_factory):
    """Six replicates as six populations, since any one can be unlucky."""
    files, sizes = {}, {}
    for replicate in "012345":
        records, sizes[replicate] = simulate(np.random.default_rng(int(replicate)), replicate)
        for kind, rows in records.items():
            files.setdefault(kind, []).extend({"population": replicate, **row} for row in rows)
    folder = write_study(
        tmp_path_factory.mktemp("seabird"),
        {f"{kind}.csv": as_csv(rows) for kind, rows in files.items()},
        sources=[{"kind": kind, "path": f"{kind}.csv"} for kind in files],
        analyses={"integrated": SETTINGS},
    )
    built = stifftail.build(folder)
    marts = {
        mart: built.query(f"from marts.{mart} where population = '0'") for mart in ANALYSES["integrated"].analysis.marts
    }
    return built, marts, files, sizes


def test_the_parameters_are_recovered(seabird):
    estimates = seabird[0].estimates
    truths = {
        "adult_survival": ADULT,
        "first_year_survival": FIRST_YEAR,
        "recovery_rate": RECOVERY,
        "daily_nest_survival": DAILY_NEST,
        "coefficient": FISH_EFFECT,
        "count_error": 0.04,
    }
    for parameter, truth in truths.items():
        rows = estimates.filter(pl.col("year").is_null(), parameter=parameter)
        assert len(rows) == 6
        assert abs(rows["mean"].mean() - truth) < 3 * rows["sd"].mean() / np.sqrt(6) < truth / 2, parameter


def test_years_without_records_are_estimated_and_marked(seabird):
    built, _, _, sizes = seabird
    rows = built.estimates.filter(parameter="population_size").to_dicts()
    assert {row["year"] for row in rows if row["flag"] == "no_data"} == GAPS
    covered = [row["ci_lower"] <= sizes[row["population"]][row["year"]] <= row["ci_upper"] for row in rows]
    assert np.mean(covered) > 0.85
    assert all(row["sd"] < 0.08 * row["mean"] for row in rows)


def test_dbt_builds_the_m_array_from_ring_records(seabird):
    _, marts, files, _ = seabird
    expected = Counter(
        (r["age"].replace("chick", "immature"), r["ringed"], r["recovered"] or None)
        for r in files["rings"]
        if r["population"] == "0"
    )
    assert {
        row[:3]: row[3] for row in marts["m_array"]["age", "ringed_year", "recovered_year", "birds"].rows()
    } == expected


def test_a_rate_with_no_records_is_said_to_be_barely_informed(seabird):
    marts = seabird[1] | {"m_array": seabird[1]["m_array"].clear()}
    rates = SETTINGS["rates"] | {"adult_survival": {"prior": {"mean": 0.88, "sd": 0.005}}, "first_year_survival": {}}
    rows = analyse("integrated", SETTINGS | {"rates": rates | {"reproductive_rate": {"fixed": 9}}}, marts).rows
    assert any("reproductive_rate are not used" in row["note"] and row["is_caveat"] for row in rows["notes"])
    estimates = rows["estimates"]
    assert "leans_on_prior" in one(estimates, "adult_survival")["flag"]
    first_year = one(estimates, "first_year_survival")
    assert first_year["flag"] == "few_data"
    assert abs(first_year["mean"] - FIRST_YEAR) < 3 * first_year["sd"]


def test_a_gap_in_a_covariate_is_named(seabird):
    marts = seabird[1] | {"covariates": seabird[1]["covariates"].filter(pl.col("year") != 2005)}
    with pytest.raises(stifftail.StudyError, match='"fish" has no value for 2005'):
        analyse("integrated", SETTINGS, marts)


def test_a_covariate_is_needed_only_where_it_acts(seabird):
    """The broods of the last year are left out, so its births neither have records nor move the population."""
    marts = seabird[1] | {
        mart: seabird[1][mart].filter(pl.col("year") < 2019) for mart in ("covariates", "productivity")
    }
    inputs = Inputs("integrated", marts)
    model, _ = build_model(assemble(Integrated(**SETTINGS), inputs, "0"), inputs)
    assert model.coords["year"][-1] == 2019


def test_the_tape_matches_pytensor_on_a_whole_model(seabird):
    settings, inputs = Integrated(**SETTINGS, years={"to": 2000}), Inputs("integrated", seabird[1])
    assert_matches_pytensor(build_model(assemble(settings, inputs, "0"), inputs)[0])


def test_the_likelihood_of_a_brood_for_loo_is_poisson():
    columns = {"year": [2001, 2002, 2002], "first_count": [6, 3, 4], "second_count": [4, 0, 5], "broods": [1, 1, 1]}
    records = pl.DataFrame(columns | {"age_days": [5, 10, 15], "interval_days": [7, 2, 11]})
    logit, slope = np.array([[2.0, 3.0], [4.0, 1.0]]), np.array([[0.5, 0.2], [-0.3, 0.0]])
    daily = special.expit(logit[:, [0, 1, 1]] + slope[:, [0, 1, 1]] * [-1, 0, 1])
    found = Broods(records, np.array([2001, 2002])).log_likelihood({"chick_logit": logit, "chick_age_slope": slope})
    assert found == pytest.approx(stats.poisson.logpmf([4, 0, 5], [6, 3, 4] * daily ** [7, 2, 11]))
