"""The tape against PyTensor's own evaluation of the same graph."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest

import stifftail
from models_bayes.engine import kernel
from models_bayes.engine.assembler import Assembler
from models_bayes.engine.comparison import interpreted
from models_bayes.engine.density import Density
from models_bayes.engine.scalar_rules import ScalarRules
from models_bayes.engine.trace import UnsupportedError
from models_bayes.engine.unrolled import unrolled
from models_bayes.fitting.compat import open_posterior
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.samplers import Engine
from warehouse.publishing.fits import FitStore


def assert_matches_pytensor(model):
    """The engine's density is PyMC's own, in PyMC's coordinates, and the gradient is that density's."""
    density = Density(model.copy())  # A copy has none of the engine's own coordinates.
    point = density.start + np.random.default_rng(0).normal(0, 0.2, density.start.size)
    expected = interpreted(density.model.value_vars, [density.model.logp()])(*density.split(point))[0]
    value, gradient = density(point)
    # PyMC holds some constants in single precision.
    assert value == pytest.approx(expected, rel=1e-6)
    steps = 1e-6 * np.eye(point.size)
    differences = [(density(point + step)[0] - density(point - step)[0]) / 2e-6 for step in steps]
    assert gradient == pytest.approx(differences, rel=1e-4, abs=1e-3)


def test_density_and_gradient_of_every_operation():
    with pm.Model() as model:
        share, scale = pm.Beta("share", 2, 3), pm.Uniform("scale", 0, 4)
        effects = pm.Normal("effects", 0, scale, shape=(2, 3))
        size = pm.HalfNormal("size", 5)
        rate = pt.exp(pt.cumsum(effects, axis=1)[:, [2, 0, 1]].ravel() / 3)
        pm.Poisson("counts", rate, observed=[0, 1, 4, 2, 0, 3])
        pm.Binomial("hits", 9, share ** pt.sqrt(size), observed=[0, 4, 9])
        pm.NegativeBinomial("flocks", mu=pt.concatenate([rate[:1], pt.stack([size])]), alpha=scale, observed=[3, 0])
        pm.BetaBinomial("males", n=20, alpha=size * share, beta=size, observed=7)
        pm.Potential("more", -pt.softplus(effects).sum(axis=0) * pt.log1p(pt.abs(effects[0]) ** 1.5))
    assert_matches_pytensor(model)


def test_matrix_products_dirichlets_and_truncated_normals_need_no_fallback():
    design = np.random.default_rng(0).normal(size=(6, 2))
    with pm.Model() as model:
        shares, slopes = pm.Dirichlet("shares", np.array([2.0, 3, 1])), pm.Normal("slopes", shape=2)
        pm.Multinomial("classes", 12, shares, observed=[4, 7, 1])
        pm.TruncatedNormal("lengths", design @ slopes, shares.max(), lower=0, observed=np.arange(6) / 3)
        pm.TruncatedNormal("bounded", slopes[0], 2, lower=-1, upper=3)
        pm.TruncatedNormal("far", slopes[1], 1, lower=40, observed=40.01)
        pm.Potential("more", -pt.clip(slopes, -0.1, 0.1).prod() - pt.expm1(slopes @ slopes))
    assert_matches_pytensor(model)


def test_parameter_checks_and_integer_casts_are_honoured():
    with pm.Model() as checked:
        pm.Binomial("hits", 3, pm.Flat("chance"), observed=3)
    assert Density(checked)(np.array([0.5]))[0] == pytest.approx(3 * np.log(0.5))
    assert Density(checked)(np.array([1.5]))[0] == -np.inf
    with pm.Model() as cast:
        pm.Potential("whole", 10 * pm.Flat("x").astype("int64"))
    assert [Density(cast)(np.array([x]))[0] for x in (2.7, -2.7)] == [20, -20]


def in_python(model, **settings):
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        return stifftail.sample(model, chains=2, draws=500, tune=200, min_ess=50, max_r_hat=1.05, **settings)


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_what_the_engine_cannot_do_is_sampled_by_pymc_with_a_message():
    with pm.Model() as model:
        is_present = pm.Bernoulli("is_present", 0.5)
        pm.Binomial("seen", 1, 0.01 + 0.74 * is_present, observed=0)
    with pytest.warns(UserWarning, match="is_present is discrete. PyMC's slower sampler is used"):
        draws = in_python(model)
    assert float(draws["posterior"]["is_present"].mean()) == pytest.approx(0.25 / 1.24, abs=0.05)
    expected = np.log(np.where(draws["posterior"]["is_present"], 0.25, 0.99))
    assert draws["log_likelihood"]["seen"].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("function", "reason"), [(pt.sin, r"(?i)no rule for.*sin"), (pt.erf, "log density is .* where PyTensor's is")]
)
def test_a_missing_rule_or_a_wrong_one_is_caught_on_a_model_that_is_not_ours(monkeypatch, function, reason):
    monkeypatch.setattr(ScalarRules, "opposite", lambda self, a: a)  # This breaks the rule for erf.
    with pm.Model() as model:
        pm.Potential("bump", function(x := pm.Flat("x")) - x**2)
    with pytest.raises(UnsupportedError, match=reason):
        Engine(model, False, 0, print)


def test_a_loop_gives_pytensor_its_values_and_gradient():
    def compound(given):
        sizes = [given["first"]]
        for rate in given["rates"]:
            sizes.append(sizes[-1] * np.exp(rate))
        return {"sizes": sizes, "unused": np.log(given["first"] - 3)}

    first, rates = pt.dscalar(), pt.dvector()
    last = unrolled(compound, {"first": first, "rates": rates}, {"sizes": 1, "unused": 0})["sizes"][-1]
    value, by_first, by_rates = interpreted([first, rates], [last, *pt.grad(last, [first, rates])])(2, [0.1, 0.4])
    assert [value, by_first, *by_rates] == pytest.approx(np.exp(0.5) * np.array([2, 1, 2, 2]))


def test_sampling_recovers_a_conjugate_posterior_that_arviz_opens(tmp_path):
    with pm.Model() as model:
        pm.Binomial("hits", 50, pm.Beta("share", 2, 2), observed=10)
    first, again = (Inputs("test", {}).sample(model, None) for _ in range(2))
    assert (first["share"].mean(), first["share"].std()) == pytest.approx((12 / 54, 0.056), abs=0.004)
    assert np.array_equal(first["share"], again["share"])
    results = Results("test")
    results.keep_fit(None, first)
    FitStore(tmp_path).save("key", "test", results.rows, results.posteriors)
    assert open_posterior(tmp_path / "key" / "test.nc").posterior["share"].shape == (4, 2000)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_vector_functions_agree_with_numpy_also_at_the_edges(name):
    rng, code = np.random.default_rng(0), Assembler()
    usual = rng.uniform(-699, 699, 4000) * rng.choice([1, 1e-3, 1e-9], 4000)
    odd = [0, -1, np.inf, -np.inf, np.nan, 5e-324, 1e308, 710, -750, 1, 1 + 1e-15, 2**-0.5]
    points = np.append(np.exp(usual) if name == "log" else usual, odd).reshape(-1, 4)
    found = kernel._run(code.compile(code.call_on_each(name, [code.input(at) for at in range(4)])), points)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, getattr(np, name)(points), rtol=5e-16)


def test_a_wrong_index_or_an_undefined_value_is_named_and_a_fit_outlives_its_predictions():
    with pm.Model() as model:
        pm.Binomial("hits", 10, pm.Beta("chance", 1, 1, shape=20)[np.array([3, 25])], observed=[1, 2])
    with pytest.raises(stifftail.StudyError, match="index 25 is out of bounds"):
        stifftail.sample(model)
    with pm.Model() as model:
        pm.CustomDist(
            "y", mean := pm.Normal("mean"), logp=lambda value, mean: -((value - mean) ** 2) / 2, observed=[3.0]
        )
        pm.Deterministic("logged", pt.log(mean))
    with pytest.warns(UserWarning, match="logged is infinite or not a number|no predictions of y") as said:
        draws = stifftail.sample(model)
    assert (len(said), float(draws["posterior"]["mean"].mean())) == (2, pytest.approx(1.5, abs=0.05))


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_a_prediction_follows_that_of_the_data_that_it_depends_on():
    with pm.Model() as model:
        pm.Binomial("fledged", pm.Binomial("hatched", 20, pm.Beta("share", 1, 1), observed=10), 0.9, observed=10)
    copies = in_python(model)["posterior_predictive"]
    assert (copies["fledged"] <= copies["hatched"]).all()
