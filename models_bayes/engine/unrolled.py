"""A step of a model that is written as a plain Python loop over single numbers.

A recursion over years and classes would be tens of thousands of PyTensor nodes, which take seconds to make. As one
node it costs nothing, and the tracer records it by running the same function on scalars that write to the tape.
When PyMC itself runs the model, the node compiles that tape for its values and their gradient.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from models_bayes.engine import tape as t
from models_bayes.engine.kernel import Arrays, Gradient, unflattened
from models_bayes.engine.tape import Recorder

Function = Callable[[dict[str, Any]], Mapping[str, Any]]
"""A function of named numbers or lists of them. It may use + - * / ** and NumPy's exp, log, log1p and sqrt."""
Shapes = tuple[tuple[int, ...], ...]
_UNARY = {"exp": t.EXP, "log": t.LOG, "log1p": t.LOG1P, "sqrt": t.SQRT}
_BINARY = {"add": t.ADD, "subtract": t.SUB, "multiply": t.MUL, "divide": t.DIV, "power": t.POW}


def unrolled(function: Function, inputs: dict[str, Any], outputs: dict[str, int]) -> dict[str, Any]:
    """Apply a Python function to PyTensor variables as one node. `outputs` gives each result's number of dimensions."""
    return Unrolled(function, list(inputs), outputs).of(*inputs.values())


def compiled(function: Callable[[list[Any]], Any], size: int) -> Gradient:
    """Compile a Python function of a list of numbers, so that it gives its value and gradient at a point."""
    recorder = Recorder(size)
    value = function([Scalar(recorder, node) for node in range(size)])
    return Gradient(recorder.pack(recorder.weighted_sum([_node(recorder, value)])))


class CompiledOnDemand(Op):
    """An operation that compiles itself for the shapes of its inputs when PyTensor first runs it."""

    def __init__(self) -> None:
        self.compiled: dict[Shapes, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"compiled": {}}  # Machine code cannot be sent to another process.

    def compile(self, recorder: Recorder, inputs: list[np.ndarray]) -> Any:
        raise NotImplementedError

    def run(self, inputs: list[np.ndarray]) -> Any:
        shapes = tuple(np.shape(given) for given in inputs)
        if shapes not in self.compiled:
            size = sum(map(math.prod, shapes))
            self.compiled[shapes] = self.compile(Recorder(size), unflattened(np.arange(size), shapes))
        return self.compiled[shapes](np.concatenate(inputs, axis=None))


class Unrolled(CompiledOnDemand):
    """A Python function as a node of a graph. `results` gives the number of dimensions of each of its outputs."""

    def __init__(self, function: Function, names: list[str], results: dict[str, int]) -> None:
        super().__init__()
        self.function, self.names, self.results = function, names, results

    def of(self, *inputs: Any) -> dict[str, Any]:
        """Apply the function to PyTensor variables, and give its results by name."""
        return dict(zip(self.results, self(*inputs, return_list=True), strict=True))

    def make_node(self, *inputs: Any) -> Apply:
        outputs = [pt.TensorType("float64", (None,) * dimensions)() for dimensions in self.results.values()]
        return Apply(self, [pt.as_tensor_variable(given).astype("float64") for given in inputs], outputs)

    def perform(self, node: Apply, inputs: Any, storage: Any) -> None:
        for cell, value in zip(storage, self.run(inputs), strict=True):
            cell[0] = value

    def pullback(self, inputs: Any, outputs: Any, weights: Any) -> list[Any]:
        used = [at for at, weight in enumerate(weights) if not isinstance(weight.type, DisconnectedType)]
        return UnrolledGradient(self, used).make_node(*inputs, *(weights[at] for at in used)).outputs

    L_op = pullback  # This is its name before PyTensor 3.

    def compile(self, recorder: Recorder, inputs: list[np.ndarray]) -> Arrays:
        return Arrays(recorder, self.record(recorder, inputs))

    def compute(self, inputs: Sequence[Any]) -> list[np.ndarray]:
        """Run the function on plain numbers, which is quicker than compiling it if that is done only once."""
        with np.errstate(all="ignore"):
            found = self.function(
                {name: np.asarray(each, float) for name, each in zip(self.names, inputs, strict=True)}
            )
        return [np.asarray(found[name], float) for name in self.results]

    def record(self, recorder: Recorder, inputs: list[np.ndarray]) -> list[np.ndarray]:
        """Run the function on the tape, from the nodes of its inputs to the nodes of its outputs."""

        def scalars(nodes: Any) -> Any:
            return [scalars(node) for node in nodes] if isinstance(nodes, list) else Scalar(recorder, nodes)

        def nodes_of(value: Any) -> Any:
            return [nodes_of(item) for item in value] if isinstance(value, list) else _node(recorder, value)

        found = self.function({name: scalars(ids.tolist()) for name, ids in zip(self.names, inputs, strict=True)})
        return [np.array(nodes_of(found[name]), np.int64) for name in self.results]


class UnrolledGradient(CompiledOnDemand):
    """The gradient of a weighted sum of some outputs of an `Unrolled`. Its inputs are that node's, then the weights."""

    def __init__(self, loop: Unrolled, used: list[int]) -> None:
        super().__init__()
        self.loop, self.used = loop, used

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(inputs), [given.type() for given in inputs[: len(self.loop.names)]])

    def perform(self, node: Apply, inputs: Any, storage: Any) -> None:
        gradients = unflattened(self.run(inputs)[1], [np.shape(given) for given in inputs[: len(storage)]])
        for cell, gradient in zip(storage, gradients, strict=True):
            cell[0] = gradient

    def compile(self, recorder: Recorder, inputs: list[np.ndarray]) -> Gradient:
        count = len(self.loop.names)
        outputs = self.loop.record(recorder, inputs[:count])
        # An output of no weight may be infinite, as in a year with nothing to observe.
        terms = [
            recorder.apply(t.IF, recorder.apply(t.MUL, output, weight), weight)
            for at, weights in zip(self.used, inputs[count:], strict=True)
            for output, weight in zip(outputs[at].ravel().tolist(), weights.ravel().tolist(), strict=True)
        ]
        return Gradient(recorder.pack(recorder.weighted_sum(terms)))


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
