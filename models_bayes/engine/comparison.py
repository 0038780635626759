"""Compare the engine's density, gradient and stored values with PyTensor's own evaluation of the same model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.pytensorf import compile as compile_function
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace

from models_bayes.engine.density import Density
from models_bayes.engine.trace import UnsupportedError

TOLERANCE = 1e-5
"""PyMC holds some constants in single precision, which the tape does not."""
STEPS = (1e-4, 1e-6)
"""The steps of the central differences that a gradient is held to. One may cross a kink, so either will do."""


def interpreted(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[..., list[np.ndarray]]:
    """A PyTensor function that runs in Python with no optimising, and so is ready at once."""
    mode = Mode(linker="py", optimizer="None")
    return compile_function(list(inputs), list(outputs), mode=mode, on_unused_input="ignore")


class Comparison:
    """Raises `UnsupportedError` when it is called with points at which the engine and PyTensor differ."""

    def __init__(self, density: Density) -> None:
        self.density = density
        known: dict[Any, Any] = {}
        for variable, expression in density.natural.items():
            known[variable] = variable.type.filter_variable(clone_replace(expression, known))
        total = sum(pt.sum(term) for term in density.terms)
        self.function = interpreted(density.model.value_vars, clone_replace([total, *density.stored], known))

    def __call__(self, points: np.ndarray) -> None:
        for point in points:
            value, gradient = self.density(point)
            expected, *stored = self._evaluate(point)
            if not (np.isfinite(value) or np.isfinite(expected)):
                continue
            if not _agree(value, expected):
                raise UnsupportedError(f"its log density is {value:.8g} where PyTensor's is {expected:.8g}")
            for (name, ours), theirs in zip(self.density.report(point).items(), stored, strict=True):
                if not _agree(ours, theirs):
                    raise UnsupportedError(f"its value of {name} is not PyTensor's")
            self._compare_slope(point, gradient)

    def _compare_slope(self, point: np.ndarray, gradient: np.ndarray) -> None:
        way = np.random.default_rng(0).normal(size=point.size)
        slopes = [(self._evaluate(point + h * way)[0] - self._evaluate(point - h * way)[0]) / (2 * h) for h in STEPS]
        errors = np.abs(np.array(slopes) - gradient @ way)
        if np.isfinite(slopes).all() and not errors.min() <= 0.01 * (1 + np.linalg.norm(gradient)):
            raise UnsupportedError("its gradient is not that of PyTensor's density")

    def _evaluate(self, point: np.ndarray) -> list[np.ndarray]:
        with np.errstate(all="ignore"):
            return self.function(*self.density.split(point))


def _agree(ours: Any, theirs: Any) -> bool:
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, TOLERANCE, TOLERANCE, equal_nan=True)
