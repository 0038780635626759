"""The life cycle and its state-space model, against matrices, plain arithmetic and simulated animals."""

import datetime as dt
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

import stifftail
from models_bayes.engine.density import Density
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.parallel import FitProgress
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.likelihoods.joint import assemble, build_model
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.records import read_records
from simulators.goose import goose_files
from simulators.individual_scores import SCORED, score_studies
from simulators.individuals import DEER, DUCK
from simulators.studies import analyse, population_marts
from stifftail.study.background import Background
from stifftail.study.base import Span
from stifftail.study.population import Integrated
from stifftail.study.schema import Sampler
from tests.helpers import QUICK, ROOT, one

YEARS = range(2001, 2013)


@pytest.mark.parametrize("age", [1, 2, 5])
def test_growth_is_the_dominant_eigenvalue(age):
    matrix = np.diag(np.full(age - 1, 0.8), -1)
    matrix[0, -1] += 0.5 * 1.7 * 0.4
    matrix[-1, -1] += 0.8
    rates = {"brood_size": np.array(1.7), "adult_survival": np.array(0.8), "first_year_survival": np.array(0.4)}
    cycle = LifeCycle(("brood_size",), 0.5, age, "first_year_survival")
    growth = np.abs(np.linalg.eigvals(matrix)).max()
    assert cycle.growth(rates) == pytest.approx(growth)
    assert cycle.births_needed(rates, growth) == pytest.approx(1)


def assembled(marts, background=None, **settings):
    inputs = Inputs("integrated", marts, background=Background(**background or {}))
    return assemble(Integrated(**settings), inputs, "P"), inputs


def test_the_samplers_coordinates_give_the_plain_models_density():
    """The model as its equations read, written with SciPy, times a Jacobian taken by differences."""
    totals = np.array([200, 230, np.nan, 210, 260])
    rates = {"adult_survival": {"fixed": 0.7}, "reproductive_rate": {"fixed": 0.5}}
    marts = population_marts(totals={2001 + t: total for t, total in enumerate(totals) if total == total})
    model, _ = build_model(*assembled(marts, rates=rates, count_error="proportional"))
    density = Density(model)
    assert model.free_RVs[-1].name == "log_size"

    def log_sizes(point):
        return np.log(density.report(point)["population_size"])

    def expected(point):
        found, sizes = density.report(point), np.exp(log_sizes(point))
        mean, variance = 1.05 * sizes[:-1], (0.7 * 0.3 + 0.35) * sizes[:-1]
        chance = np.log1p(variance / mean / (mean + 0.5))
        total = stats.norm(np.log(mean) - chance / 2, np.sqrt(found["process_noise"] ** 2 + chance)).logpdf(
            np.log(sizes[1:])
        )
        total = total.sum() + stats.norm(np.log(200), 2).logpdf(np.log(sizes[0]))
        total += np.nansum(stats.norm(sizes, found["count_error"] * sizes).logpdf(totals))
        steps = 1e-5 * np.eye(len(point))[-5:]
        return (
            total + np.linalg.slogdet([(log_sizes(point + step) - log_sizes(point - step)) / 2e-5 for step in steps])[1]
        )

    points = np.tile(density.start, (3, 1))
    points[:, -5:] += np.random.default_rng(0).normal(0, 2, (3, 5))
    assert np.ptp([density(point)[0] - expected(point) for point in points]) < 1e-4


def herd(classified=(), removals=()):
    return population_marts(dict.fromkeys(YEARS, 1000), classified=classified, removals=removals)


def test_a_class_may_join_ages_and_sexes_and_partly_classified_animals_are_shared():
    july = dt.date(2003, 7, 15)
    rows = [
        ("0", "unknown", 30),
        ("1+;1", "female;male", 60),
        ("2+", "male", 10),
        ("1+", "unknown", 35),
        ("0+", "unknown", 99),
    ]
    part = assembled(herd([(2003, july, *row) for row in rows]), first_breeding_age=2)[0].likelihood(StateSpace)
    # Classes: females 0 and 1+, males 0 and 1+, all at the census; then the newborn of each sex.
    assert [dict(zip(sample.groups, sample.animals, strict=True)) for sample in part.timeline.samples[2]] == [
        {(3,): 15, (4, 5, 0, 1, 2): 120},
        {(4, 5): 30, (0, 1, 2): 90},
    ]


def test_the_oldest_age_on_record_holds_all_older_animals():
    autumn = [(2003, dt.date(2003, 10, 1), "after_breeding", age, "unknown", 10) for age in "012"]
    part = assembled(herd(removals=autumn))[0].likelihood(StateSpace)
    assert [removal.classes for removal in part.timeline.removals[2]] == [(2,), (0,), (1,)]


@pytest.mark.parametrize(
    ("stated", "unknown"),
    [
        ({}, [2001, 2002, 2004, *range(2006, 2012)]),
        ({"began": 2002}, [2002, 2004, *range(2006, 2012)]),
        ({"missing_years": "none"}, []),
        ({"began": 2002, "missing_years": "none"}, [2002]),
    ],
)
def test_a_year_with_no_removal_records_is_unknown_unless_the_study_says(stated, unknown):
    """2005 has a record of none."""
    removals = [
        (year, dt.date(year, 10, 1), "after_breeding", "0+", "unknown", n) for year, n in ((2003, 50), (2005, 0))
    ]
    timeline = assembled(herd(removals=removals), {"removals": stated})[0].likelihood(StateSpace).timeline
    assert timeline.years[timeline.unknown].tolist() == unknown


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sexes": "pooled"}, "sexes: both"),
        ({"age_classes": 2, "first_breeding_age": 4}, "need 4 classes"),
        ({"survival_classes": {"stags": {"sex": "male"}, "calves": {"age": 0}}}, "share a class"),
    ],
)
def test_a_structure_that_cannot_hold_the_records_is_refused(settings, message):
    sexed = [(2003, dt.date(2003, 11, 1), "1+", sex, 40) for sex in ("male", "female")]
    with pytest.raises(stifftail.StudyError, match=message):
        assembled(herd(sexed), **settings)


def test_a_retry_is_announced_and_a_failure_names_a_key():
    said, sampler = [], Sampler(draws=20, tune=50, retries=1)
    with pytest.raises(stifftail.FitError, match=r"after 2 attempt.*`[a-z_.]+`.* Raising"):
        analyse("integrated", {}, herd(), sampler=sampler, progress=FitProgress(said.append))
    assert len(said) == 1
    assert "Attempt 2 of 2" in said[0]


def test_immigrants_are_found_where_the_rates_cannot_explain_the_growth():
    rng, size, totals, arrived = np.random.default_rng(0), 150, {}, []
    for year in range(1951, 2021):
        totals[year] = size
        arrived.append(rng.poisson(40 * np.exp(rng.normal(0, 0.2))))
        size = rng.binomial(size, 0.6) + rng.poisson(0.3 * 0.6 * size) + arrived[-1]
    rates = {
        "adult_survival": {"prior": {"mean": 0.6, "sd": 0.01}},
        "reproductive_rate": {"prior": {"mean": 0.3, "sd": 0.01}},
    }
    rows = analyse("integrated", {"immigration": True, "rates": rates}, population_marts(totals)).rows
    mean = one(rows["estimates"], "immigrants")
    assert mean["ci_lower"] < np.mean(arrived[:-1]) < mean["ci_upper"] < 1.5 * mean["ci_lower"]
    yearly = [row["median"] for row in rows["estimates"] if row["parameter"] == "immigrants" and row["year"]]
    assert np.corrcoef(yearly, arrived[:-1])[0, 1] > 0.4
    assert rows["fits"][0]["attempts"] == 1


def test_rings_measure_survival_after_removals_and_a_stated_share_is_reported():
    """A fifth are shot each November and half of them reported. Natural survival is 0.9, so rings show 0.72."""
    rng, size, totals, removals = np.random.default_rng(0), 20_000, {}, []
    for year in YEARS:
        totals[year] = round(size * rng.lognormal(0, 0.02))
        present = size * 0.9 ** (10 / 12) * 1.4
        removals.append((year, dt.date(year, 11, 15), "after_breeding", "0+", "unknown", 0.5 * 0.2 * present))
        size = 0.8 * present * 0.9 ** (2 / 12)
    rings = []
    for ringed in YEARS:
        cells = 0.72 ** np.arange(YEARS[-1] + 1 - ringed) * 0.28 * 0.3
        found = rng.multinomial(2000, [*cells, 1 - cells.sum()])
        rings += zip([ringed] * len(found), [*range(ringed, YEARS.stop), None], found, strict=True)
    settings = {"vulnerability": {"mean": 1, "sd": 0.01}, "counted": "all"}
    marts, background = population_marts(totals, removals=removals, rings=rings), Background(removals={"reported": 0.5})
    estimates = analyse("integrated", settings, marts, background=background, sampler=Sampler(**QUICK)).rows[
        "estimates"
    ]
    found = [one(estimates, name)["median"] for name in ("natural_survival", "adult_survival", "removal_rate")]
    assert found == pytest.approx([0.9, 0.72, 0.2], abs=0.02)


@pytest.mark.parametrize("species", [DUCK, DEER], ids=lambda species: species.name)
def test_simulated_animals_are_covered(species, tmp_path):
    """Two studies show only that nothing is badly wrong. benchmarks/life_cycle_coverage.py has forty."""
    scores = list(score_studies(species, range(2), tmp_path, **QUICK))
    assert all(np.mean([score.covered[name] for score in scores]) > 0.6 for name in SCORED), scores


def test_the_goose_example_is_what_its_simulator_writes_and_gives_its_truth(once):
    folder = ROOT / "examples/goose"
    assert {name: (folder / name).read_text() for name in goose_files()} == goose_files()
    built = once("goose", lambda out: stifftail.build(folder, out=out))
    truth = pl.read_csv(Path(folder, "truth.csv"))
    both = built.estimates.filter(analysis="integrated").join(truth, ["parameter", "year"])
    covered = both.group_by("parameter").agg(pl.col("value").is_between("ci_lower", "ci_upper").mean())
    assert len(covered) == 3
    assert covered["value"].min() > 0.8
    assert "Geese" in built.report.read_text()


def test_the_oldest_age_on_record_is_open_also_within_a_joined_class():
    date = dt.date(2001, 7, 1)
    marts = population_marts({2001: 9}, [(2001, date, "0", "unknown", 3), (2001, date, "2;1", "female;male", 6)])
    records = read_records(Inputs("integrated", marts), "P", None, Span())
    assert records.classified["ages"].to_list() == ["0", "2+;1"]
