"""Turn a tape into machine code for its value and gradient.

The code is straight-line and LLVM is asked for no optimisation, so a model compiles in a fraction of a second. Fused
multiplies would put it on a slow path there, so only the vector functions have them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from models_bayes.engine import tape as t
from models_bayes.engine.assembler import Assembler, Compiled, Value
from models_bayes.engine.tape import Recorder, Tape

_ARITHMETIC = {t.ADD: "fadd", t.SUB: "fsub", t.MUL: "fmul", t.DIV: "fdiv"}
_LIBRARY = {t.EXP: "exp", t.LOG: "log", t.LOG1P: "log1p", t.SQRT: "llvm.sqrt.f64", t.ABS: "llvm.fabs.f64"}
_LIBRARY |= {t.FLOOR: "floor", t.ERFC: "erfc"}
_WITH_SLOPE = {t.SIGMOID: "sigmoid", t.SOFTPLUS: "softplus", t.LGAMMA: "log_gamma"}
"""The functions whose derivative shares most of their work, and so is computed with their value."""
SHORTEST_RUN = 3


class Callback(NamedTuple):
    """The address of a C function, as nutpie takes it, with the object that keeps that function alive."""

    address: int
    owner: Any


class Gradient:
    """The compiled value and gradient of a weighted sum, from a tape whose outputs alternate terms and weights."""

    def __init__(self, tape: Tape) -> None:
        self.tape, code = tape, Assembler()
        values, slopes = _forward(code, tape)
        weights = {term: values[weight] for term, weight in zip(tape.outputs[::2], tape.outputs[1::2], strict=True)}
        total = code.total([code.binary("fmul", values[term], weight) for term, weight in weights.items()])
        adjoints = _backward(code, tape, values, slopes, weights)
        gradient = [adjoints.get(node, code.constant(0.0)) for node in range(tape.inputs)]
        self.compiled = code.compile([*gradient, total])
        self.callback = Callback(self.compiled.address("density"), self)
        self.store = Callback(self.compiled.address("store"), self)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        found = _run(self.compiled, point[None])[0]
        return float(found[-1]), found[:-1]


class Arrays:
    """The compiled values of some arrays, which are given as the recorded node of each cell."""

    def __init__(self, recorder: Recorder, arrays: Sequence[np.ndarray]) -> None:
        distinct = np.unique(np.concatenate([ids.ravel() for ids in arrays]))
        self.columns = [np.searchsorted(distinct, ids) for ids in arrays]
        tape, code = recorder.pack(distinct.tolist()), Assembler()
        values, _ = _forward(code, tape)
        self.compiled = code.compile([values[node] for node in tape.outputs])

    def __call__(self, points: np.ndarray) -> list[np.ndarray]:
        """Each array at these points. The last axis of `points` is the inputs, and its other axes lead each result."""
        found = _run(self.compiled, points.reshape(-1, points.shape[-1])).reshape(*points.shape[:-1], -1)
        return [np.asarray(found.take(columns, axis=-1)) for columns in self.columns]


def unflattened(flat: np.ndarray, shapes: Sequence[tuple[int, ...]]) -> list[np.ndarray]:
    """Cut a vector into arrays of these shapes."""
    arrays, first = [], 0
    for shape in shapes:
        arrays.append(flat[first : (first := first + math.prod(shape))].reshape(shape))
    return arrays


def _run(compiled: Compiled, points: np.ndarray) -> np.ndarray:
    points = np.ascontiguousarray(points, np.float64)
    found = np.empty((len(points), compiled.outputs))
    given, written = points.ctypes.data, found.ctypes.data
    for row in range(len(points)):
        compiled.run(given + row * points.shape[1] * 8, written + row * compiled.outputs * 8)
    return found


def _forward(code: Assembler, tape: Tape) -> tuple[dict[int, Value], dict[int, Value]]:
    """The forward pass: the value of each node, and the derivative of those that give theirs with it."""
    values = {node: code.input(node) for node in range(tape.inputs)}
    values |= {node: code.constant(value) for node, value in tape.constants.items()}
    slopes, zero, one = {}, code.constant(0.0), code.constant(1.0)
    runs = {run[0]: run for run in _runs(tape) if len(run) >= SHORTEST_RUN}
    for node, (operation, a, b) in tape.operations.items():
        p, q = values[a], values[b]
        if node in runs:
            operands = [values[tape.operations[each][1]] for each in runs[node]]
            values |= zip(runs[node], code.call_on_each(_LIBRARY[operation], operands), strict=True)
        elif node in values:
            continue
        elif operation in _ARITHMETIC:
            values[node] = code.binary(_ARITHMETIC[operation], p, q)
        elif operation in _LIBRARY:
            values[node] = code.call(_LIBRARY[operation], p)
        elif operation in _WITH_SLOPE:
            values[node], slopes[node] = code.call_with_slope(_WITH_SLOPE[operation], p)
        elif operation in (t.LESS, t.EQUAL):
            values[node] = code.choose("olt" if operation == t.LESS else "oeq", p, q, one, zero)
        else:
            values[node] = code.choose("une" if operation == t.IF else "oeq", q, zero, p, zero)
    return values, slopes


def _runs(tape: Tape) -> Iterator[list[int]]:
    """Find the neighbouring operations that are all exp or all log and independent, which can be done as a vector."""
    run: list[int] = []
    for node, (operation, a, _) in tape.operations.items():
        if run and (operation != tape.operations[run[0]][0] or a in run):
            yield run
            run = []
        if operation in (t.EXP, t.LOG):
            run.append(node)
    yield run


def _backward(
    code: Assembler, tape: Tape, values: dict[int, Value], slopes: dict[int, Value], weights: dict[int, Value]
) -> dict[int, Value]:
    """The reverse pass of automatic differentiation: the adjoint of each node."""
    adjoints, zero = dict(weights), code.constant(0.0)
    # A node outside this set is used only by a branch. When that is not taken, it may hold an infinity.
    always_used = set(weights)
    for node, (operation, a, b) in reversed(tape.operations.items()):
        if (weight := adjoints.get(node)) is None:
            continue
        local = _Local(code, weight, values[a], values[b], values[node], slopes.get(node, zero))
        for operand, is_second in ((a, False), (b, True))[: 1 + (operation in _ARITHMETIC)]:
            if operand in tape.constants or operation in (t.LESS, t.EQUAL, t.FLOOR):
                continue
            share = local.second(operation) if is_second else local.first(operation)
            if node not in always_used:
                share = code.choose("une", weight, zero, share, zero)
            elif operation not in (t.IF, t.UNLESS):
                always_used.add(operand)
            if is_second and operation in (t.SUB, t.DIV):
                adjoints[operand] = code.binary("fsub", adjoints.get(operand, zero), share)
            else:
                adjoints[operand] = code.binary("fadd", adjoints[operand], share) if operand in adjoints else share
    return adjoints


class _Local:
    """The chain rule at one node: the adjoint of `result = operation(p, q)` times its derivative by each operand."""

    def __init__(self, code: Assembler, weight: Value, p: Value, q: Value, result: Value, slope: Value) -> None:
        self.code, self.weight, self.p, self.q, self.result, self.slope = code, weight, p, q, result, slope

    def first(self, operation: int) -> Value:
        code, weight, p, q, result = self.code, self.weight, self.p, self.q, self.result
        if operation in (t.ADD, t.SUB):
            return weight
        if operation in (t.IF, t.UNLESS):
            return code.choose("une" if operation == t.IF else "oeq", q, code.constant(0.0), weight, code.constant(0.0))
        if operation in (t.DIV, t.LOG):
            return code.binary("fdiv", weight, q if operation == t.DIV else p)
        if operation == t.LOG1P:
            return code.binary("fdiv", weight, code.binary("fadd", p, code.constant(1.0)))
        if operation == t.SQRT:
            return code.binary("fdiv", weight, code.binary("fadd", result, result))
        if operation == t.ERFC:
            bell = code.call("exp", code.binary("fsub", code.constant(0.0), code.binary("fmul", p, p)))
            return code.binary("fmul", weight, code.binary("fmul", bell, code.constant(-2 / math.sqrt(math.pi))))
        if operation == t.ABS:
            return code.choose("olt", p, code.constant(0.0), code.binary("fsub", code.constant(0.0), weight), weight)
        return code.binary("fmul", weight, {t.MUL: q, t.EXP: result}.get(operation, self.slope))

    def second(self, operation: int) -> Value:
        """The share of the second operand. For a difference or a quotient, the caller applies the minus sign."""
        if operation == t.DIV:
            return self.code.binary("fmul", self.first(t.DIV), self.result)
        return self.code.binary("fmul", self.weight, self.p) if operation == t.MUL else self.weight
