"""The harvest model. Its coverage over 50 simulated studies takes minutes, and is in benchmarks/harvest_coverage.py."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from models_bayes.engine.density import Density
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.statistics import pooled
from models_bayes.population.harvest_model import harvest_state_space
from models_bayes.population.likelihoods.joint import JointModel, build_model
from simulators.flock_scores import COVERED, score
from simulators.studies import analyse, survey_marts
from stifftail.study.population import HarvestModel, Parts
from tests.helpers import QUICK, one


def test_simulated_truth_is_covered_and_survival_beats_the_plumage_method():
    scores = score(6, **QUICK)
    # Of 90% intervals. All of them would mean that they are too wide.
    assert all(0.8 <= scores[name] < 1 for name in COVERED), scores
    assert scores["harvest error"] < scores["plumage error"] / 2


def test_the_samplers_coordinates_give_the_forward_models_density_with_removals():
    """The model as its equations read, written with SciPy, times a Jacobian taken by differences."""
    counts = [900, 1000, 870, 940, 820]
    spring, autumn, young_shot = np.array([[40, 75, 30, 55, 0], [50, 35, 70, 45, 0], [30, 55, 25, 40, 0]])
    bags = [(3, "adult", "before_breeding", spring), (9, "adult", "after_breeding", autumn)]
    bags.append((9, "immature", "after_breeding", young_shot))
    removals = [
        ("P", 2001 + t, month, age, "unknown", timing, n[t]) for month, age, timing, n in bags for t in range(4)
    ]
    inputs = Inputs("test", survey_marts([{"year": 2001 + t, "count": n} for t, n in enumerate(counts)], removals))
    states = harvest_state_space(HarvestModel(), inputs, "P")
    model, _ = build_model(JointModel("P", states.years, [states], Parts()), inputs)
    density = Density(model)
    density.find_map_start()
    ends = np.cumsum([np.prod(variable.shape.eval(), dtype=int) for variable in model.free_RVs])
    end = dict(zip((variable.name for variable in model.free_RVs), ends, strict=True))
    of_sizes = np.arange(end["log_size"] - 5, end["log_size"])
    removed = spring + autumn + young_shot

    def one_year(t, classes, s, f, first_year):
        """The expected young and adults at the next census, and the share of animals that escaped removal."""
        dates = [dt.date(2001 + t, 3, 20), dt.date(2001 + t, 6, 1), dt.date(2001 + t, 9, 20), dt.date(2002 + t, 1, 15)]
        march, june, september, length = ((date - dt.date(2001 + t, 1, 15)).days / 365.25 for date in dates)
        in_march = classes.sum() * s**march
        breeders = (in_march - spring[t]) * s ** (june - march)
        born = f * breeders / s**june / first_year
        adults = breeders * s ** (september - june)
        young = born * first_year ** ((september - june) / (length - june))
        escaped = (1 - spring[t] / in_march) * (1 - (autumn[t] + young_shot[t]) / (adults + young))
        young = (young - young_shot[t]) * first_year ** ((length - september) / (length - june))
        adults = (adults - autumn[t]) * s ** (length - september)
        return np.array([young, adults]), np.array([young, adults * (1 - s**length)]), escaped

    def log_sizes(point):
        return np.log(density.report(point)["population_size"])

    def expected(point):
        v = density.report(point)
        sizes, shape = v["population_size"], v["count_error"] ** -2
        total = stats.norm(np.log(counts[0]), 2).logpdf(np.log(sizes[0] * v["detection"]))
        total += stats.nbinom(shape, shape / (shape + v["detection"] * sizes)).logpmf(counts).sum()
        shocks, hazards = v["class_noise"], []
        for t in range(4):
            rates = (v[name][t] for name in ("natural_survival", "natural_recruitment", "first_year_survival"))
            means, variances, escaped = one_year(t, v["classes"][t], *rates)
            whole = np.log1p(variances.sum() / (means.sum() * (means.sum() + 0.5)))
            spread = np.sqrt(v["process_noise"] ** 2 + whole)
            total += stats.norm(np.log(means.sum()) - whole / 2, spread).logpdf(np.log(sizes[t + 1]))
            own = np.log1p(variances / (means * (means + 0.5)))
            shares = means * np.exp(np.sqrt(0.03**2 + own) * shocks[t + 1] - own / 2)
            assert v["classes"][t + 1] / sizes[t + 1] == pytest.approx(shares / shares.sum(), rel=1e-5)
            hazards.append(-np.log(escaped))
            if t:
                step = np.sqrt(v["hazard_step"] ** 2 + 1 / removed[t] + 1 / removed[t - 1])
                total += stats.t(4, np.log(hazards[-2]), step).logpdf(np.log(hazards[-1]))
                total += np.log(np.expm1(hazards[-1]) / hazards[-1])  # d log hazard / d log number removed
        steps = 1e-5 * np.eye(len(point))[of_sizes]
        jacobian = [(log_sizes(point + step) - log_sizes(point - step)) / 2e-5 for step in steps]
        return total + np.linalg.slogdet(jacobian)[1]

    points = np.tile(density.start, (4, 1))
    points[:, of_sizes] += np.random.default_rng(0).normal(0, 1.5, (4, 5))
    densities = np.array([density(point)[0] for point in points])
    assert np.ptp(densities) > 1
    assert np.ptp(densities - [expected(point) for point in points]) < 1e-3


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
    # 110 were removed in 2004, when 90 were counted. A bag may be miscounted too, so a smaller size is not impossible,
    # and the least of many draws has no floor. But such a size must be all but ruled out, and no class may be emptied.
    assert np.mean(pooled(posterior, "population_size")[:, 3] <= 110) < 0.005
    assert pooled(posterior, "size_after_removals").min() > 0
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
