"""Flatten a PyTensor graph into scalar operations.

Every array in the graph becomes either its value, when it does not depend on the parameters, or a
`Nodes` array that names one recorded scalar in each cell.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.raise_op import CheckAndRaise

from models_bayes.engine import tape as t
from models_bayes.engine.scalar_rules import ScalarRules
from models_bayes.engine.tape import Recorder
from models_bayes.engine.unrolled import Unrolled

# These only move cells about, so they can move node numbers just as well.
_MOVES = {
    "DimShuffle",
    "Subtensor",
    "AdvancedSubtensor",
    "AdvancedSubtensor1",
    "Reshape",
    "Alloc",
    "Join",
    "MakeVector",
}
_PASSES = {"SpecifyShape", "ViewOp", "DeepCopyOp", "ScalarFromTensor", "TensorFromScalar"}
_REDUCTIONS = {"Prod": "Mul", "All": "AND", "Any": "OR", "Max": "Maximum", "Min": "Minimum"}


class UnsupportedError(NotImplementedError):
    """The engine cannot give a model's density. The message says why, as a clause."""


class Nodes:
    """An array of a graph that depends on the parameters, as the recorded node of each of its cells."""

    def __init__(self, ids: Any) -> None:
        self.ids = np.asarray(ids).astype(np.int64)


class Tracer:
    """Walks a PyTensor graph, and records on a tape whatever depends on the parameters."""

    def __init__(self, recorder: Recorder, inputs: dict[Any, Any]) -> None:
        self.recorder = recorder
        self._seen = dict(inputs)
        self._rules = ScalarRules(recorder)
        self._unrolled: dict[tuple[Any, ...], list[Nodes]] = {}
        """The results of each loop, by its operation and inputs. A transform and its Jacobian run the same one."""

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
            elif hasattr(top.owner.op, "ndim_supp"):
                raise UnsupportedError("it cannot follow a distribution that is built from others")
            else:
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
        op, name = node.op, type(node.op).__name__
        is_constant = not any(isinstance(value, Nodes) for value in values)
        if isinstance(op, CheckAndRaise):
            return [self._checked(node, values[0], values[1:])]
        if isinstance(op, OpFromGraph):
            inner = Tracer(self.recorder, dict(zip(op.inner_inputs, values, strict=True)))
            return [inner.value(output) for output in op.inner_outputs]
        if isinstance(op, Unrolled):
            return op.compute(values) if is_constant else self._loop(op, [self._ids(value) for value in values])
        if is_constant:
            if name == "Elemwise" and node.outputs[0].dtype.startswith("float"):
                # PyTensor stores 5 as an 8-bit integer, whose logarithm NumPy would take in half precision.
                values = [np.asarray(value, np.float64) for value in values]
            return _perform(node, values)
        if name in ("Shape", "Shape_i"):
            return _perform(node, [values[0].ids])
        if name in _MOVES:
            return [self._moved(node, values)]
        result = self._computed(node, [self._ids(value) for value in values])
        cells, constants = result.ravel().tolist(), self.recorder.values
        if all(cell in constants for cell in cells):
            return [np.reshape([constants[cell] for cell in cells], result.shape).astype(node.outputs[0].dtype)]
        return [Nodes(result)]

    def _checked(self, node: Any, value: Any, conditions: list[Any]) -> Any:
        """A value that is minus infinity unless PyMC's parameter checks hold, or NaN unless an assertion does."""
        r = self.recorder
        failed = r.constant(-math.inf if type(node.op).__name__ == "CheckParameterValue" else math.nan)
        terms = [r.apply(t.UNLESS, failed, cell) for each in conditions for cell in self._ids(each).ravel().tolist()]
        if (penalty := r.total(terms)) == r.zero:
            return value
        if not node.outputs[0].dtype.startswith("float"):
            raise UnsupportedError(f"it cannot honour the check {node.op}")
        return Nodes(_each(partial(r.apply, t.ADD, penalty), self._ids(value)))

    def _loop(self, op: Unrolled, inputs: list[np.ndarray]) -> list[Nodes]:
        key = (op, *(ids.tobytes() for ids in inputs))
        if key not in self._unrolled:
            self._unrolled[key] = [Nodes(ids) for ids in op.record(self.recorder, inputs)]
        return self._unrolled[key]

    def _moved(self, node: Any, values: list[Any]) -> Nodes:
        """Apply an operation that only moves cells to the numbers of their nodes."""
        op, name = node.op, type(node.op).__name__
        moved = [
            name == "MakeVector" or (given.ndim > 0 if name == "Join" else at == 0)
            for at, given in enumerate(node.inputs)
        ]
        if any(isinstance(value, Nodes) and not is_moved for value, is_moved in zip(values, moved, strict=True)):
            raise UnsupportedError(f"an index or shape in {op} depends on a parameter")
        given = [self._ids(v).astype(np.float64) if m else v for v, m in zip(values, moved, strict=True)]
        if node.outputs[0].dtype != "float64":  # A narrower type could not hold the node numbers.
            op = type(op)("float64") if name == "MakeVector" else op
            node = op.make_node(*(v.astype("float64") if m else v for v, m in zip(node.inputs, moved, strict=True)))
        return Nodes(_perform(node, given)[0])

    def _computed(self, node: Any, ids: list[np.ndarray]) -> np.ndarray:
        """Record the arithmetic of one node of the graph, and give the recorded scalar of each cell of its result."""
        op, name, rules = node.op, type(getattr(node.op, "core_op", node.op)).__name__, self._rules
        if name == "Dot" and min(each.ndim for each in ids) > 1:
            return _reduced(
                self.recorder.total, _each(rules.multiply, ids[0][..., None], ids[1][..., None, :, :]), [-2]
            )
        if not hasattr(op, "core_op"):
            if name == "Elemwise" and (rule := rules.rule_for(node)):
                return _each(rule, *ids)
            if name == "Sum":
                return _reduced(self.recorder.total, ids[0], op.axis)
            if name in _REDUCTIONS and ids[0].size and (name not in ("All", "Any") or node.inputs[0].dtype == "bool"):
                return _reduced(partial(reduce, rules.by_name[_REDUCTIONS[name]]), ids[0], op.axis)
            if name == "CumOp" and (op.axis is not None or ids[0].ndim == 1):
                step = np.frompyfunc(rules.add if op.mode == "add" else rules.multiply, 2, 1)
                return step.accumulate(ids[0].astype(object), axis=op.axis or 0).astype(np.int64)
        raise UnsupportedError(f"it has no rule for {op}")


def _perform(node: Any, values: list[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    with np.errstate(all="ignore"):
        node.op.perform(node, values, storage)
    return [cell[0] for cell in storage]


def _each(function: Callable[..., int], *arrays: np.ndarray) -> np.ndarray:
    arrays = tuple(np.broadcast_arrays(*arrays))
    cells: Iterable[int] = map(function, *(array.ravel().tolist() for array in arrays))
    return np.fromiter(cells, np.int64, arrays[0].size).reshape(arrays[0].shape)


def _reduced(function: Callable[[list[int]], int], ids: np.ndarray, axes: Iterable[int] | None) -> np.ndarray:
    """Apply a function to the cells along some axes, or along all."""
    axes = range(ids.ndim) if axes is None else [axis % ids.ndim for axis in axes]
    kept = [size for axis, size in enumerate(ids.shape) if axis not in axes]
    rows = np.moveaxis(ids, axes, range(-len(axes), 0)).reshape(int(np.prod(kept)), -1)
    return np.reshape([function(row) for row in rows.tolist()], kept)
