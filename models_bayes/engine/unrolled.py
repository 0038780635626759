"""A step of a model that is written as a plain Python loop over single numbers.

A recursion over years and classes would be tens of thousands of PyTensor nodes, which take seconds to make. As one
node it costs nothing, and the tracer records it by running the same function on scalars that write to the tape.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from models_bayes.engine import tape as t
from models_bayes.engine.kernel import Gradient
from models_bayes.engine.tape import Recorder

Function = Callable[[dict[str, Any]], Mapping[str, Any]]
"""A function of named numbers or lists of them. It may use + - * / ** and NumPy's exp, log, log1p and sqrt."""
_UNARY = {"exp": t.EXP, "log": t.LOG, "log1p": t.LOG1P, "sqrt": t.SQRT}
_BINARY = {"add": t.ADD, "subtract": t.SUB, "multiply": t.MUL, "divide": t.DIV, "power": t.POW}


def unrolled(function: Function, inputs: dict[str, Any], outputs: dict[str, int]) -> dict[str, Any]:
    """Apply a Python function to PyTensor variables as one node. `outputs` gives each result's number of dimensions."""
    made = Unrolled(function, list(inputs), outputs)(*inputs.values(), return_list=True)
    return dict(zip(outputs, made, strict=True))


def compiled(function: Callable[[list[Any]], Any], size: int) -> Gradient:
    """Compile a Python function of a list of numbers, so that it gives its value and gradient at a point."""
    recorder = Recorder(size)
    value = function([Scalar(recorder, node) for node in range(size)])
    return Gradient(recorder.pack(recorder.weighted_sum([_node(recorder, value)])))


class Unrolled(Op):
    def __init__(self, function: Function, names: list[str], results: dict[str, int]) -> None:
        self.function, self.names, self.results = function, names, results

    def make_node(self, *inputs: Any) -> Apply:
        outputs = [pt.TensorType("float64", (None,) * dimensions)() for dimensions in self.results.values()]
        return Apply(self, [pt.as_tensor_variable(given) for given in inputs], outputs)

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        found = self.function({name: np.asarray(given, float) for name, given in zip(self.names, inputs, strict=True)})
        for cell, name in zip(storage, self.results, strict=True):
            cell[0] = np.asarray(found[name], float)

    def record(self, recorder: Recorder, inputs: list[np.ndarray]) -> list[np.ndarray]:
        """Run the function on the tape, from the nodes of its inputs to the nodes of its outputs."""

        def scalars(nodes: Any) -> Any:
            return [scalars(node) for node in nodes] if isinstance(nodes, list) else Scalar(recorder, nodes)

        def nodes_of(value: Any) -> Any:
            return [nodes_of(item) for item in value] if isinstance(value, list) else _node(recorder, value)

        found = self.function({name: scalars(ids.tolist()) for name, ids in zip(self.names, inputs, strict=True)})
        return [np.array(nodes_of(found[name]), np.int64) for name in self.results]


def _node(recorder: Recorder, value: Any) -> int:
    return value.node if isinstance(value, Scalar) else recorder.constant(value)


class Scalar:
    """A number on the tape. Arithmetic on it is recorded, not done."""

    __slots__ = ("node", "recorder")

    def __init__(self, recorder: Recorder, node: int) -> None:
        self.recorder, self.node = recorder, node

    def _apply(self, code: int, *operands: Any) -> "Scalar":
        return Scalar(self.recorder, self.recorder.apply(code, *(_node(self.recorder, x) for x in operands)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> "Scalar":
        return self._apply(_UNARY.get(ufunc.__name__) or _BINARY[ufunc.__name__], *operands)

    def __add__(self, other: Any) -> "Scalar":
        return self._apply(t.ADD, self, other)

    def __sub__(self, other: Any) -> "Scalar":
        return self._apply(t.SUB, self, other)

    def __rsub__(self, other: Any) -> "Scalar":
        return self._apply(t.SUB, other, self)

    def __mul__(self, other: Any) -> "Scalar":
        return self._apply(t.MUL, self, other)

    def __truediv__(self, other: Any) -> "Scalar":
        return self._apply(t.DIV, self, other)

    def __rtruediv__(self, other: Any) -> "Scalar":
        return self._apply(t.DIV, other, self)

    def __pow__(self, other: Any) -> "Scalar":
        return self._apply(t.POW, self, other)

    def __neg__(self) -> "Scalar":
        return self * -1

    __radd__, __rmul__ = __add__, __mul__
