"""Compile a PyMC model as tapes: one for its log density and gradient, and others for the values that are wanted."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.distributions.distribution import support_point
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from models_bayes.engine import kernel
from models_bayes.engine.coordinates import coordinate_of
from models_bayes.engine.tape import Recorder
from models_bayes.engine.trace import Nodes, Tracer, UnsupportedError

MAP_STARTS, MAP_STEPS, MAP_REACH = 6, 200, 3.0
"""The search for a starting point is cut short, as the mode of a hierarchical model may lie in a funnel's neck."""

pytensor.config.traceback__limit = 0  # Noting where each node was made is a third of the time to build a model.


class Density:
    """A model's compiled log density. A point is a flat vector of its parameters in the sampler's coordinates."""

    def __init__(self, model: Any, compiling: Callable[[], AbstractContextManager[object]] = nullcontext) -> None:
        """Trace and compile a model. `compiling` is a context for the part of that work which does not use PyTensor."""
        if model.discrete_value_vars:
            raise UnsupportedError(f"{model.discrete_value_vars[0].name} is discrete")
        self.model, self.compiling = model, compiling
        starts = _starting_values(model)
        self.start = np.concatenate([start.ravel() for start in starts])
        self.shapes = [start.shape for start in starts]
        self.tracer = tracer = Tracer(Recorder(self.start.size), {})
        self.natural: dict[Any, Any] = {data: model.rvs_to_values[data] for data in model.observed_RVs}
        """Each random variable as its data, or as an expression of its coordinate."""
        for data, observed in self.natural.items():
            tracer.bind(data, tracer.value(observed))
        self.terms = list(model.potentials)
        """The expressions whose sum is the log density."""
        # PyMC's own `logp` rewrites the whole graph for each variable, which takes minutes on a long series.
        # Binding each variable to its nodes lets the graph be traced as it was written.
        for variable, cells in zip(model.free_RVs, self.split(np.arange(self.start.size)), strict=True):
            tracer.bind(value := model.rvs_to_values[variable], Nodes(cells))
            if transform := coordinate_of(model, variable).transform:
                self.terms.append(transform.log_jac_det(value, *variable.owner.inputs))
                value = transform.backward(value, *variable.owner.inputs)
            tracer.bind(variable, tracer.value(value))
            self.natural[variable] = value
        self.terms += [pm.logp(each, value, warn_rvs=False) for each, value in self.natural.items()]
        summed = [cell for term in self.terms for cell in tracer.nodes(term).ravel().tolist()]
        tape = tracer.recorder.pack(tracer.recorder.weighted_sum(summed))
        self.stored = [*model.free_RVs, *model.deterministics]
        self._stored_values: kernel.Arrays | None = None
        for variable in self.stored:
            tracer.value(variable)  # If one cannot be traced, that must be known before sampling.
        with compiling():
            self.gradient = kernel.Gradient(tape)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self.gradient(point)

    def split(self, point: np.ndarray) -> list[np.ndarray]:
        """The coordinates of each free variable at a point."""
        return kernel.unflattened(point, self.shapes)

    def find_map_start(self) -> None:
        """Move the start most of the way to the posterior mode, since a chain can stall on its way from the priors'
        centres.

        The optimiser can stall too, as where the removals empty a class, so the best of several searches is kept.
        """

        def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self(point)
            return (-value, -gradient) if np.isfinite(value) and np.isfinite(gradient).all() else (1e300, 0 * point)

        bounds = [(centre - MAP_REACH, centre + MAP_REACH) for centre in self.start]
        options = {"maxiter": MAP_STEPS}
        offsets = np.random.default_rng(0).uniform(-1, 1, (MAP_STARTS, self.start.size))
        offsets[0] = 0
        with threadpool_limits(1):  # On vectors this short, BLAS's threads only wait for each other.
            ends = [
                minimize(cost, self.start + offset, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
                for offset in offsets
            ]
        self.start = min(ends, key=lambda end: end.fun).x

    def compile(self, expressions: Sequence[Any]) -> kernel.Arrays:
        """Compile expressions of the model's variables, as a function of points."""
        cells = [self.tracer.nodes(expression) for expression in expressions]
        with self.compiling():
            return kernel.Arrays(self.tracer.recorder, cells)

    def report(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The value of each free and deterministic variable at these points."""
        values = self._stored_values = self._stored_values or self.compile(self.stored)
        with self.compiling():
            return {variable.name: value for variable, value in zip(self.stored, values(points), strict=True)}


def _starting_values(model: Any) -> list[np.ndarray]:
    """Each parameter's stated start, or else the centre of its prior, in the sampler's coordinates."""
    tracer, starts = Tracer(Recorder(0), {}), []
    for data in model.observed_RVs:
        tracer.bind(data, tracer.value(model.rvs_to_values[data]))
    for variable in model.free_RVs:
        centre, coordinate = tracer.value(support_point(variable)), coordinate_of(model, variable)
        is_given = coordinate.initial is not None and not isinstance(coordinate.initial, str)
        start = np.broadcast_to(coordinate.initial if is_given else centre, np.shape(centre)).astype(np.float64)
        tracer.bind(variable, start)
        if coordinate.start is not None:
            start = np.broadcast_to(coordinate.start, start.shape).astype(np.float64)
        elif coordinate.transform:
            start = np.asarray(tracer.value(coordinate.transform.forward(variable, *variable.owner.inputs)))
        starts.append(start)
    return starts
