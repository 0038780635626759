"""Draw from a model's priors in NumPy, which spares the seconds that PyMC takes to compile its own sampler of them."""

from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors

from models_bayes.engine.tape import Recorder
from models_bayes.engine.trace import Nodes, Tracer


def prior_parameters(model: pm.Model, variable: Any, draws: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Draws of the parameters of a free variable, from the priors of the variables that it depends on."""
    parents = set(ancestors(variable.owner.inputs))
    shapes = {
        each: [len(model.coords[dim]) for dim in model.named_vars_to_dims.get(each.name, ())]
        for each in model.free_RVs
        if each in parents
    }
    recorder = Recorder(sum(int(np.prod(shape)) for shape in shapes.values()))
    tracer = Tracer(recorder, {})
    known: dict[int, Any] = {}

    def parameters(of: Any) -> list[np.ndarray]:
        cells = [tracer.nodes(parameter) for parameter in of.owner.op.dist_params(of.owner)]
        return [recorder.compute(ids, known, draws) for ids in cells]

    first = 0
    for each, shape in shapes.items():
        values = each.owner.op.rng_fn(rng, *parameters(each), (draws, *shape)).reshape(draws, -1)
        cells = range(first, first := first + values.shape[1])
        tracer.bind(each, Nodes(np.reshape(cells, shape)))
        known |= zip(cells, values.T, strict=True)
    return parameters(variable)
