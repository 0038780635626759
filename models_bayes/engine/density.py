"""Compile a PyMC model as two tapes: one for its log density and gradient, and one for the values that it stores."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.distributions.distribution import support_point
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from models_bayes.engine import kernel
from models_bayes.engine.tape import Recorder
from models_bayes.engine.trace import Nodes, Tracer

UNREPORTED = "_raw"
"""The suffix of a sampler's coordinate that means nothing by itself. Such a variable is not stored or diagnosed."""
MAP_STARTS, MAP_STEPS, MAP_REACH = 6, 200, 3.0
"""The search for a starting point is cut short, as the mode of a hierarchical model may lie in a funnel's neck."""

pytensor.config.traceback__limit = 0  # Noting where each node was made is a third of the time to build a model.


class Density:
    """A model's compiled log density. A point is a flat vector of its parameters on their unconstrained scales."""

    def __init__(self, model: Any, compiling: Callable[[], AbstractContextManager[object]] = nullcontext) -> None:
        """Trace and compile a model. `compiling` is a context for the part of that work which does not use PyTensor."""
        starts = _starting_values(model)
        self.start = np.concatenate([start.ravel() for start in starts])
        recorder = Recorder(self.start.size)
        tracer = Tracer(recorder, {})
        # PyMC's own `logp` rewrites the whole graph for each variable, which takes minutes on a long series.
        # Binding each variable to its nodes lets the graph be traced as it was written.
        terms, first = list(model.potentials), 0
        for variable, start in zip(model.free_RVs, starts, strict=True):
            value, transform = model.rvs_to_values[variable], model.rvs_to_transforms[variable]
            tracer.bind(value, Nodes(first + np.arange(start.size).reshape(start.shape)))
            first += start.size
            if transform:
                terms.append(transform.log_jac_det(value, *variable.owner.inputs))
                value = transform.backward(value, *variable.owner.inputs)
            tracer.bind(variable, tracer.value(value))
            terms.append(pm.logp(variable, value, warn_rvs=False))
        terms += [pm.logp(data, model.rvs_to_values[data], warn_rvs=False) for data in model.observed_RVs]
        tape = recorder.pack(recorder.weighted_sum([n for term in terms for n in tracer.nodes(term).ravel().tolist()]))
        with compiling():
            self.gradient = kernel.Gradient(tape)
        named = [v for v in (*model.free_RVs, *model.deterministics) if not v.name.endswith(UNREPORTED)]
        cells = {variable.name: tracer.nodes(variable) for variable in named}
        self._shapes = {name: ids.shape for name, ids in cells.items()}
        self._report = recorder.pack(np.concatenate([ids.ravel() for ids in cells.values()]).tolist())

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        return self.gradient(point)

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

    def report(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The value of each stored variable at these points, whose last axis is the flat vector of parameters."""
        values = kernel.evaluate(self._report, points.reshape(-1, self.start.size))
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes.values()])
        blocks = zip(self._shapes.items(), np.split(values, ends[:-1], axis=1), strict=True)
        return {name: block.reshape((*points.shape[:-1], *shape)) for (name, shape), block in blocks}


def _starting_values(model: Any) -> list[np.ndarray]:
    """Each parameter's `initval`, or else the centre of its prior, on the unconstrained scale."""
    tracer, starts = Tracer(Recorder(0), {}), []
    for variable in model.free_RVs:
        centre, given = tracer.value(support_point(variable)), model.rvs_to_initial_values[variable]
        start = np.broadcast_to(centre if given is None else given, np.shape(centre)).astype(np.float64)
        tracer.bind(variable, start)
        if transform := model.rvs_to_transforms[variable]:
            start = np.asarray(tracer.value(transform.forward(variable, *variable.owner.inputs)))
        starts.append(start)
    return starts
