"""Flatten a PyTensor graph into scalar operations.

Every array in the graph becomes either its value, when it does not depend on the parameters, or a
`Nodes` array that names one recorded scalar in each cell.
"""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

import numpy as np

from models_bayes.engine import tape as t
from models_bayes.engine.tape import Recorder

_PLAIN = {
    "Sub": t.SUB, "TrueDiv": t.DIV, "Pow": t.POW, "Exp": t.EXP, "Log": t.LOG, "Log1p": t.LOG1P, "Sqrt": t.SQRT,
    "Sigmoid": t.SIGMOID, "Softplus": t.SOFTPLUS, "GammaLn": t.LGAMMA, "Abs": t.ABS, "LT": t.LESS, "EQ": t.EQUAL,
}  # fmt: skip
# These only move cells about, so they can move node numbers just as well.
_MOVES = {"DimShuffle", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape", "Alloc"}
_PASSES = {"CheckParameterValue", "CheckAndRaise", "Assert", "SpecifyShape", "ViewOp", "DeepCopyOp"}
_PASSES |= {"ScalarFromTensor", "TensorFromScalar"}


class Nodes:
    """An array of a graph that depends on the parameters, as the recorded node of each of its cells."""

    def __init__(self, ids: Any) -> None:
        self.ids = np.asarray(ids).astype(np.int64)


class Tracer:
    """Walks a PyTensor graph, and records on a tape whatever depends on the parameters."""

    def __init__(self, recorder: Recorder, inputs: dict[Any, Any]) -> None:
        self.recorder = recorder
        self._seen = dict(inputs)
        self._scalar_rules = _scalar_rules(recorder)

    def nodes(self, variable: Any) -> np.ndarray:
        """The recorded scalar of each cell of a graph variable."""
        return self._ids(self.value(variable))

    def _ids(self, value: Any) -> np.ndarray:
        if isinstance(value, Nodes):
            return value.ids
        return _each(self.recorder.constant, np.asarray(value, np.float64))

    def bind(self, variable: Any, value: Any) -> None:
        self._seen[variable] = value

    def value(self, variable: Any) -> Any:
        """The value of a graph variable: an array if it is constant, and otherwise its `Nodes`."""
        pending = [variable]
        while pending:
            top = pending[-1]
            if top in self._seen:
                pending.pop()
            elif top.owner is None:
                self._seen[top] = top.get_value() if hasattr(top, "get_value") else top.data
            else:
                # Parameters are sampled within their support, so checks on them are not traced.
                passes = type(top.owner.op).__name__ in _PASSES
                needs = top.owner.inputs[:1] if passes else top.owner.inputs
                if missing := [given for given in needs if given not in self._seen]:
                    pending += missing
                else:
                    values = [self._seen[given] for given in needs]
                    results = values if passes else self._apply(top.owner, values)
                    self._seen.update(zip(top.owner.outputs, results, strict=True))
        return self._seen[variable]

    def _apply(self, node: Any, values: list[Any]) -> list[Any]:
        op, name, r = node.op, type(node.op).__name__, self.recorder
        if hasattr(op, "ndim_supp"):
            raise NotImplementedError(f"{op} is neither a parameter of the model nor data.")
        if hasattr(op, "inner_outputs"):
            inner = Tracer(r, dict(zip(op.inner_inputs, values, strict=True)))
            return [inner.value(output) for output in op.inner_outputs]
        if not any(isinstance(value, Nodes) for value in values):
            if name == "Elemwise" and node.outputs[0].dtype.startswith("float"):
                # PyTensor stores 5 as an 8-bit integer, whose logarithm NumPy would take in half precision.
                values = [np.asarray(value, np.float64) for value in values]
            return _perform(node, values)
        if hasattr(op, "record"):
            return [Nodes(ids) for ids in op.record(r, [self._ids(value) for value in values])]
        if name in ("Shape", "Shape_i"):
            return _perform(node, [values[0].ids])
        if name in _MOVES or name in ("Join", "MakeVector"):
            moved = [
                name == "MakeVector" or (given.ndim > 0 if name == "Join" else at == 0)
                for at, given in enumerate(node.inputs)
            ]
            given = [self._ids(v).astype(np.float64) if m else v for v, m in zip(values, moved, strict=True)]
            if node.outputs[0].dtype != "float64":  # A narrower type could not hold the node numbers.
                op = type(op)("float64") if name == "MakeVector" else op
                node = op.make_node(*(v.astype("float64") if m else v for v, m in zip(node.inputs, moved, strict=True)))
            return [Nodes(_perform(node, given)[0])]
        ids = [self._ids(value) for value in values]
        if name == "Elemwise" and (rule := self._scalar_rules.get(type(op.scalar_op).__name__)):
            result = _each(rule, *ids)
        elif name == "Sum":
            axes = tuple(range(ids[0].ndim)) if op.axis is None else op.axis
            kept = [size for axis, size in enumerate(ids[0].shape) if axis not in axes]
            rows = np.moveaxis(ids[0], axes, range(-len(axes), 0)).reshape(int(np.prod(kept)), -1)
            result = np.reshape([r.total(row) for row in rows.tolist()], kept)
        elif name == "CumOp":
            step = np.frompyfunc(partial(r.apply, t.ADD if op.mode == "add" else t.MUL), 2, 1)
            result = step.accumulate(ids[0].astype(object), axis=op.axis or 0).astype(np.int64)
        else:
            raise NotImplementedError(f"The tracer has no rule for {op}.")
        cells = result.ravel().tolist()
        if all(cell in r.values for cell in cells):
            return [np.reshape([r.values[cell] for cell in cells], result.shape).astype(node.outputs[0].dtype)]
        return [Nodes(result)]


def _perform(node: Any, values: list[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    with np.errstate(all="ignore"):
        node.op.perform(node, values, storage)
    return [cell[0] for cell in storage]


def _each(function: Callable[..., int], *arrays: np.ndarray) -> np.ndarray:
    arrays = tuple(np.broadcast_arrays(*arrays))
    cells: Iterable[int] = map(function, *(array.ravel().tolist() for array in arrays))
    return np.fromiter(cells, np.int64, arrays[0].size).reshape(arrays[0].shape)


def _scalar_rules(r: Recorder) -> dict[str, Callable[..., int]]:
    """For each of PyTensor's scalar operations, a function that records it. True is 1 and false is 0."""
    add, multiply, less = (partial(r.apply, code) for code in (t.ADD, t.MUL, t.LESS))

    def negate(a: int) -> int:
        return r.apply(t.SUB, r.one, a)

    def switch(test: int, a: int, b: int) -> int:
        return add(r.apply(t.IF, a, test), r.apply(t.UNLESS, b, test))

    return {name: partial(r.apply, code) for name, code in _PLAIN.items()} | {
        "Add": lambda *terms: reduce(add, terms),
        "Mul": lambda *terms: reduce(multiply, terms),
        "Neg": lambda a: multiply(a, r.constant(-1)),
        "Sqr": lambda a: multiply(a, a),
        "Reciprocal": lambda a: r.apply(t.DIV, r.one, a),
        "Identity": lambda a: a,
        "Cast": lambda a: a,
        "Second": lambda _, b: b,
        "GT": lambda a, b: less(b, a),
        "GE": lambda a, b: negate(less(a, b)),
        "LE": lambda a, b: negate(less(b, a)),
        "NEQ": lambda a, b: negate(r.apply(t.EQUAL, a, b)),
        "AND": multiply,
        "OR": lambda a, b: negate(multiply(negate(a), negate(b))),
        "Invert": negate,
        "Switch": switch,
    }
