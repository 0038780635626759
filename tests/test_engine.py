"""The tape against PyTensor's own evaluation of the same graph."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest

from models_bayes.engine import kernel
from models_bayes.engine.assembler import Assembler
from models_bayes.engine.density import Density
from models_bayes.fitting.compat import open_posterior
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from warehouse.publishing.fits import FitStore


def assert_matches_pytensor(model):
    density = Density(model)
    point = density.start + np.random.default_rng(0).normal(0, 0.2, density.start.size)
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        start = model.initial_point()
        shapes = {value.name: start[value.name].shape for value in model.value_vars}
        parts = np.split(point, np.cumsum([int(np.prod(shape)) for shape in shapes.values()])[:-1])
        named = {name: part.reshape(shape) for (name, shape), part in zip(shapes.items(), parts, strict=True)}
        expected = model.compile_logp()(named)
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


def test_an_operation_without_a_rule_is_refused_and_not_skipped():
    with pm.Model() as model:
        pm.Potential("wave", pt.sin(pm.Normal("x")))
    with pytest.raises(NotImplementedError, match=r"(?i)sin"):
        Density(model)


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
