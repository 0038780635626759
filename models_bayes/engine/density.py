"""A PyMC model as tapes: one for its log density, one for the values it reports."""

from typing import Any

import numpy as np
import pytensor

from models_bayes.engine import kernel
from models_bayes.engine.tape import Recorder
from models_bayes.engine.trace import Nodes, Tracer

UNREPORTED = "_raw"
"""Ends the name of a helper variable that only has meaning through the quantities worked out from it."""


def no_compiler() -> Any:
    """A context in which PyTensor evaluates graphs in Python, whether or not a C compiler is present."""
    return pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")


class Density:
    """Points are flat vectors of the model's unconstrained parameters, in the order of `model.value_vars`."""

    def __init__(self, model: Any) -> None:
        with no_compiler():
            start = model.initial_point(random_seed=0)
            logp = model.logp(sum=False)
            named = [v for v in (*model.free_RVs, *model.deterministics) if not v.name.endswith(UNREPORTED)]
            reported = model.replace_rvs_by_values(named)
        parts = [np.asarray(start[value.name], np.float64) for value in model.value_vars]
        self.start = np.concatenate([part.ravel() for part in parts])
        slots = np.split(np.arange(self.start.size), np.cumsum([part.size for part in parts])[:-1])
        recorder = Recorder(self.start.size)
        inputs = zip(model.value_vars, slots, parts, strict=True)
        tracer = Tracer(recorder, {value: Nodes(ids.reshape(part.shape)) for value, ids, part in inputs})
        terms = np.concatenate([tracer.nodes(term).ravel() for term in logp]).tolist()
        self.tape = recorder.pack(recorder.weighted_sum(terms))
        cells = {variable.name: tracer.nodes(graph) for variable, graph in zip(named, reported, strict=True)}
        self._shapes = {name: ids.shape for name, ids in cells.items()}
        self._report = recorder.pack(np.concatenate([ids.ravel() for ids in cells.values()]).tolist())

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        gradient = np.empty_like(point)
        return kernel.value_and_gradient(self.tape, point, gradient), gradient

    def report(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Each parameter and deterministic at `points`, whose last axis is the flat vector."""
        values = kernel.evaluate(self._report, np.array(points.reshape(-1, self.start.size), order="C"))
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes.values()])
        blocks = zip(self._shapes.items(), np.split(values, ends[:-1], axis=1), strict=True)
        return {name: block.reshape((*points.shape[:-1], *shape)) for (name, shape), block in blocks}
