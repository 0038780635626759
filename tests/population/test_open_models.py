"""Every sampled model is a plain PyMC model, whose stored draws ArviZ can check."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import integrate, stats

import stifftail
from models_bayes.engine.comparison import Comparison, interpreted
from models_bayes.engine.density import Density
from models_bayes.fitting.compat import from_groups
from models_bayes.opening import open_model
from models_bayes.population.likelihoods.bag import Bag
from models_bayes.population.process.coordinates import SizeCoordinates
from simulators.ranks import DRAWS, ranks_of
from stifftail.pipeline.queries import reading
from stifftail.study.read import read_study
from stifftail.study.schema import Sampler

MODELS = [
    ("demo", "harvest_model", "North"),
    ("demo", "culling", None),
    ("mallard", "integrated", None),
    ("red-backed-shrike", "integrated", None),
    ("sambar-deer", "depletion", None),
]


@pytest.fixture(autouse=True)
def without_compiling():
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


def opened(built, analysis, population):
    with reading(built.paths) as con:
        return open_model(con, read_study(built.paths.study), analysis, population, {})


@pytest.mark.parametrize(("name", "analysis", "population"), MODELS)
def test_a_model_is_generative_and_its_stored_likelihood_is_pymcs(demo, example, name, analysis, population):
    built = demo if name == "demo" else example(name)
    model, stored = opened(built, analysis, population), built.posterior(analysis, population)
    assert not model.potentials
    assert [
        each.name for each in model.named_vars.values() if each.ndim and each.name not in model.named_vars_to_dims
    ] == []
    assert all(each.name in model.str_repr() for each in model.basic_RVs)
    prior = pm.sample_prior_predictive(50, model=model, random_seed=1)["prior_predictive"]
    for each in model.observed_RVs:
        assert prior[each.name].shape[2:] == stored["observed_data"][each.name].shape
        assert stored["posterior_predictive"][each.name].dims == prior[each.name].dims
    Comparison(density := Density(model))(density.start[None] + 0.1)
    if analysis != "depletion":  # Its stored posterior has been through the extinction filter.
        few = {"chain": [0], "draw": stored["log_likelihood"]["draw"].to_numpy()[:5]}
        draws = from_groups({"posterior": stored["posterior"].sel(few)[[each.name for each in model.free_RVs]]})
        pm.compute_log_likelihood(draws, model=model, progressbar=False)
        for each in model.observed_RVs:
            ours = stored["log_likelihood"][each.name].sel(few).to_numpy()
            assert ours == pytest.approx(draws["log_likelihood"][each.name].to_numpy(), rel=1e-4, abs=1e-4)


def test_loo_works_on_a_stored_posterior_and_every_sampled_variable_is_diagnosed(demo):
    stored = demo.posterior("harvest_model", "North")
    assert az.loo(stored, var_name="totals", pointwise=True).pareto_k.shape == (24,)
    counts, copies = stored["observed_data"]["totals"], stored["posterior_predictive"]["totals"]
    assert np.corrcoef(counts, copies.mean(("chain", "draw")))[0, 1] > 0.98
    free = [each.name for each in opened(demo, "harvest_model", "North").free_RVs]
    least = min(float(ess.min()) for ess in az.ess(stored, var_names=free).values())
    [fit] = demo.query("from results.fits").filter(analysis="harvest_model", population="North").to_dicts()
    assert fit["min_ess_bulk"] <= least * 1.001


def test_the_reports_prior_predictions_are_pymcs(demo):
    model = opened(demo, "harvest_model", "South")
    sizes = pm.sample_prior_predictive(1000, model=model, var_names=["population_size"], random_seed=1)["prior"]
    rows = demo.query("from results.prior_predictions").filter(population="South", year=2006).to_dicts()
    for column, share in {"prior_lower": 0.025, "prior_median": 0.5, "prior_upper": 0.975}.items():
        below = float((sizes["population_size"].sel(year=2006) < rows[0][column]).mean())
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) * (1 / 1000 + 1 / 2000)))
    assert "What growth do the priors alone imply?" in demo.report.read_text(encoding="utf-8")


def test_pymcs_gradient_of_a_life_cycle_is_that_of_its_density(demo):
    model = opened(demo, "harvest_model", "North").copy()
    density = Density(model)
    density.find_map_start()
    gradient = pm.gradient(sum(term.sum() for term in model.logp(sum=False)), model.value_vars)
    [gradient] = interpreted(model.value_vars, [gradient])(*density.split(point := density.start + 0.05))
    assert gradient == pytest.approx(density(point)[1], rel=1e-4, abs=1e-4)


def test_the_bags_density_is_that_of_a_student_t_log_hazard():
    value = pytensor.tensor.dscalar()
    log_density = interpreted([value], [Bag().log_density(value, 500.0, np.log(0.2), 0.3)])
    chance, _ = integrate.quad(lambda bag: np.exp(log_density(bag)[0]), 50, 200)
    assert chance == pytest.approx(np.diff(stats.t(4, np.log(0.2), 0.3).cdf(np.log(-np.log([0.9, 0.6]))))[0], rel=1e-5)


def test_the_interface_names_what_it_cannot_open(demo):
    for analysis, population, said in [
        ("harvest_model", None, "Name a population of harvest_model: North, South"),
        ("plumage_ratio", None, "is not sampled"),
        ("harvest_modle", None, "harvest_model"),
    ]:
        with pytest.raises(stifftail.StudyError, match=said):
            opened(demo, analysis, population)


BRIEF = Sampler(chains=2, draws=200, tune=200, retries=0)


def test_ranks_are_uniform_and_bend_when_a_jacobian_is_taken_out(monkeypatch):
    """A small simulation-based calibration. benchmarks/sbc.py has the full one."""

    def p_value(count):
        """That of the quantity whose ranks lean most to one side, with Bonferroni's correction."""
        ranks = np.array([list(ranks_of("integrated", seed, BRIEF)[0].values()) for seed in range(count)])
        z = stats.norm.ppf((ranks + 0.5) / (DRAWS + 1)).sum(axis=0) / np.sqrt(count)
        return 2 * stats.norm.sf(np.abs(z).max()) * len(z)

    assert p_value(8) > 0.001
    monkeypatch.setattr(SizeCoordinates, "log_jac_det", lambda *_: pytensor.tensor.zeros(()))
    assert p_value(8) < 0.001
