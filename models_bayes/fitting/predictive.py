"""A fitted model's observed data, with their pointwise log-likelihood and their posterior predictive draws."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.distributions.distribution import support_point
from pymc.distributions.moments.means import mean
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from models_bayes.engine.tape import Recorder
from models_bayes.engine.trace import Tracer
from models_bayes.fitting import parallel
from models_bayes.fitting.compat import from_groups
from models_bayes.fitting.samplers import Evaluate

REPLICATES = 2000
MOST_VALUES = 3e6
"""If the data times the draws are more than this, the log-likelihood and predictions are of evenly spaced draws."""
CANNOT_DRAW = (NotImplementedError, TypeError, ValueError)
"""The errors of a user's variable that has a density, but cannot be simulated. It is left out of the predictions."""
SAMPLE_DIMS = ("chain", "draw")


class Replicates(NamedTuple):
    """A data set beside the posterior predictive draws of it."""

    observed: np.ndarray
    expected: np.ndarray
    """The expectation of each value, by draw."""
    simulated: np.ndarray
    """A simulated copy of each value, by draw."""
    years: np.ndarray | None = None
    """The year or occasion of each value. NaN for one that only makes up a total, such as the rings never found."""


class Observed(NamedTuple):
    """An observed variable of a model, as the predictive checks read it. Its arrays broadcast to the variable."""

    variable: Any
    years: Any
    """The year of each value, as in `Replicates`."""
    is_possible: Any = True
    """Whether each cell could have held a record."""


def dataset(model: pm.Model, values: dict[str, np.ndarray], leading: dict[str, np.ndarray]) -> xr.Dataset:
    """Arrays of a model's variables under its dimensions, which follow those that `leading` labels."""

    def dims(name: str) -> list[str]:
        named = model.named_vars_to_dims.get(name) or [None] * values[name].ndim
        own = range(values[name].ndim - len(leading))
        return [*leading, *(named[axis] or f"{name}_dim_{axis}" for axis in own)]

    data = xr.Dataset({name: (dims(name), array) for name, array in values.items()})
    labelled = {
        dim: np.array(labels) for dim, labels in model.coords.items() if dim in data.dims and labels is not None
    }
    return data.assign_coords(labelled | leading)


class Predictions:
    """What one fit says of its data. Nothing is worked out until it is asked for."""

    def __init__(self, model: pm.Model, posterior: xr.Dataset, evaluate: Evaluate, rng: np.random.Generator) -> None:
        self.model, self.evaluate, self.rng = model, evaluate, rng
        self.posterior = posterior[[variable.name for variable in model.free_RVs]]

    @cached_property
    def observed(self) -> dict[str, np.ndarray]:
        constants = Tracer(Recorder(0), {})
        return {
            each.name: np.asarray(constants.value(self.model.rvs_to_values[each])) for each in self.model.observed_RVs
        }

    def groups(self) -> dict[str, xr.Dataset]:
        """ArviZ's groups `observed_data`, `log_likelihood` and `posterior_predictive`."""
        if not (variables := self.model.observed_RVs):
            return {}
        chains, draws = (self.posterior[dim].to_numpy() for dim in SAMPLE_DIMS)
        step = (
            math.ceil(sum(each.size for each in self.observed.values()) * len(chains) * len(draws) / MOST_VALUES) or 1
        )
        terms = [pm.logp(each, self.model.rvs_to_values[each], warn_rvs=False) for each in variables]
        log_likelihoods, copies = self._simulate(variables, terms, step)
        leading = {"chain": chains, "draw": draws[::step]}

        # Single precision takes half the room, and is far finer than Monte Carlo error.
        by_name = {name: each.astype(np.float32) for name, each in zip(self.observed, log_likelihoods, strict=True)}
        return {
            "observed_data": dataset(self.model, self.observed, {}),
            "log_likelihood": dataset(self.model, by_name, leading),
            "posterior_predictive": dataset(
                self.model, {name: _compact(each) for name, each in copies.items()}, leading
            ),
        }

    def replicates(self, data_set: Sequence[Observed]) -> Replicates:
        """The variables that make up one data set, beside predictive draws of them."""
        variables = [each.variable for each in data_set]
        step = max(self.posterior.sizes["chain"] * self.posterior.sizes["draw"] // REPLICATES, 1)
        parts = []
        means, copies = self._simulate(variables, list(map(_mean, variables)), step)
        for each, expected in zip(data_set, means, strict=True):
            copy = copies[each.variable.name]
            observed = self.observed[each.variable.name]
            cells, years = (np.broadcast_to(given, observed.shape) for given in (each.is_possible, each.years))
            expected, copy = (values.reshape(-1, *observed.shape)[:, cells] for values in (expected, copy))
            parts.append(Replicates(observed[cells], expected, np.maximum(copy, 0), years[cells].astype(float)))
        return Replicates(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))

    def _simulate(
        self, variables: list[Any], also: list[Any], step: int
    ) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
        """Evaluate the expressions in `also`, and draw a copy of each variable that can be, at every so many draws."""
        # PyMC feeds the copy of one observed variable to any other that depends on it.
        inputs = [given for each in variables for given in each.owner.inputs]
        is_chained = not set(ancestors(inputs, blockers=self.model.free_RVs)).isdisjoint(self.model.observed_RVs)
        plain = [each for each in variables if isinstance(each.owner.op, RandomVariable) and not is_chained]
        parameters = [each.owner.op.dist_params(each.owner) for each in plain]
        found = iter(self.evaluate([*also, *(pt.as_tensor(one) for own in parameters for one in own)], step))
        evaluated, copies = [next(found) for _ in also], {}
        for each, own in zip(plain, parameters, strict=True):
            op, shape = each.owner.op, self.observed[each.name].shape
            given = [next(found).astype(one.dtype, copy=False) for one in own]
            size = (*evaluated[0].shape[:2], *shape[: len(shape) - op.ndim_supp])
            with parallel.off_turn(), suppress(*CANNOT_DRAW):
                copies[each.name] = np.asarray(op.rng_fn(self.rng, *given, size))
        if names := [each.name for each in variables if each not in plain]:
            with suppress(*CANNOT_DRAW):
                copies |= self._simulate_in_pymc(names, step)
        return evaluated, copies

    def _simulate_in_pymc(self, names: list[str], step: int) -> dict[str, np.ndarray]:
        """Draw variables that are graphs of others, such as a mixture that a study's own function has added."""
        logging.getLogger("pymc.sampling.forward").setLevel(logging.ERROR)
        draws = from_groups({"posterior": self.posterior.isel(draw=slice(None, None, step))})
        found: Any = pm.sample_posterior_predictive(
            draws, model=self.model, var_names=names, random_seed=self.rng, progressbar=False
        )
        return {name: found["posterior_predictive"][name].to_numpy() for name in names}


def _mean(variable: Any) -> Any:
    try:
        return mean(variable)
    except NotImplementedError:  # The centre of one of our own distributions is its mean.
        return support_point(variable)


def _compact(values: np.ndarray) -> np.ndarray:
    """Whole numbers in half the room, and any others as they are."""
    with np.errstate(invalid="ignore"):
        narrow = values.astype(np.int32)
    return narrow if np.array_equal(narrow, values) else values
