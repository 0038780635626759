"""Record scalar operations, folding constants and sharing repeats, and pack them for the kernel."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

(
    ADD, SUB, MUL, DIV, POW, EXP, LOG, LOG1P, SQRT, SIGMOID, SOFTPLUS, LGAMMA, ABS, LESS, EQUAL, IF, UNLESS,
    FLOOR, ERFC,
) = range(19)  # fmt: skip
_INPUT, _CONSTANT = -1, -2
_OF_TWO: dict[int, Callable[[Any, Any], Any]] = {
    ADD: np.add, SUB: np.subtract, MUL: np.multiply, DIV: np.divide, POW: np.power, LESS: np.less, EQUAL: np.equal,
    IF: lambda p, q: np.where(q, p, 0), UNLESS: lambda p, q: np.where(q, 0, p),
}  # fmt: skip
_OF_ONE: dict[int, Callable[[Any], Any]] = {
    EXP: np.exp, LOG: np.log, LOG1P: np.log1p, SQRT: np.sqrt, SIGMOID: special.expit, LGAMMA: special.gammaln,
    ABS: abs, SOFTPLUS: lambda p: np.logaddexp(0, p), FLOOR: np.floor, ERFC: special.erfc,
}  # fmt: skip


class Tape(NamedTuple):
    """The recorded operations that some outputs need, ready to compile. Its first nodes are the inputs."""

    inputs: int
    constants: dict[int, float]
    operations: dict[int, tuple[int, int, int]]
    """Each node's operation and its two operands, in an order in which they can be computed."""
    outputs: list[int]


class Recorder:
    """Records scalar operations as a graph. Each scalar is an integer that names a node, with the inputs first."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self._nodes: list[tuple[int, int, int]] = [(_INPUT, i, i) for i in range(inputs)]
        self._known: dict[object, int] = {}
        self.values: dict[int, float] = {}
        self._signs: dict[int, int] = {}
        """1 for a node that is always positive, and 0 for one never negative. This settles most of PyMC's checks."""
        self._powers: dict[int, tuple[int, int]] = {}
        """The base and the constant exponent of each power."""
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: float) -> int:
        value = float(value)
        node = self._node(value if value == value else "nan", (_CONSTANT, 0, 0))
        self.values[node] = value
        if value >= 0:
            self._signs[node] = int(value > 0)
        return node

    def apply(self, code: int, a: int, b: int | None = None) -> int:
        """Record an operation on one or two nodes, and give the node of its result."""
        b = a if b is None else b
        if code in (ADD, MUL) and (a in self.values, a) > (b in self.values, b):
            a, b = b, a
        if (known := self._known.get(key := (code, a, b))) is not None:
            return known
        if (node := self._simplify(code, a, b)) is None:
            node = self._node(key, key)
            if (sign := self._sign(code, a, b)) is not None:
                self._signs[node] = sign
        self._known[key] = node
        return node

    def total(self, terms: Sequence[int]) -> int:
        """Record a sum as a balanced tree, so that its additions need not wait for each other."""
        nodes = [term for term in terms if term not in self.values]
        nodes.append(self.constant(sum(self.values[term] for term in terms if term in self.values)))
        while len(nodes) > 1:
            pairs = [self.apply(ADD, a, b) for a, b in zip(nodes[::2], nodes[1::2], strict=False)]
            nodes = pairs + nodes[2 * len(pairs) :]
        return nodes[0]

    def weighted_sum(self, terms: Sequence[int]) -> list[int]:
        """Express a sum as alternating nodes and constant weights, with every linear step folded into the weights."""
        weights = dict.fromkeys(range(len(self._nodes)), 0.0)
        for term in terms:
            weights[term] += 1
        pairs = []
        for node in range(len(self._nodes) - 1, -1, -1):
            (code, a, b), weight = self._nodes[node], weights[node]
            if not weight:
                continue
            if code in (ADD, SUB):
                weights[a] += weight
                weights[b] += weight if code == ADD else -weight
            elif code == MUL and b in self.values:
                weights[a] += weight * self.values[b]
            else:
                pairs += [node, self.constant(weight)]
        return pairs

    def pack(self, outputs: Sequence[int]) -> Tape:
        """The tape that these outputs need, ordered by depth so that neighbouring operations seldom wait for each
        other.
        """
        needed = set(outputs)
        for node in range(len(self._nodes) - 1, self.inputs - 1, -1):
            if node in needed and node not in self.values:
                needed.update(self._nodes[node][1:])
        constants = {node: self.values[node] for node in sorted(needed) if node in self.values}
        depth: dict[int, int] = {}
        for node in sorted(needed):
            code, a, b = self._nodes[node]
            if code >= 0:
                depth[node] = 1 + max(depth.get(a, 0), depth.get(b, 0))
        order = sorted(depth, key=lambda node: (depth[node], self._nodes[node][0], node))
        return Tape(self.inputs, constants, {node: self._nodes[node] for node in order}, list(outputs))

    def compute(self, ids: np.ndarray, known: dict[int, Any], points: int) -> np.ndarray:
        """Work out some nodes in NumPy, at many points. `known` has the inputs' values by point, and gains others."""
        with np.errstate(all="ignore"):
            for node, (code, a, b) in self.pack(ids.ravel().tolist()).operations.items():
                if node not in known:
                    p, q = (self.values.get(operand, known.get(operand)) for operand in (a, b))
                    known[node] = _OF_TWO[code](p, q) * 1.0 if code in _OF_TWO else _OF_ONE[code](p)
        columns = [
            np.broadcast_to(known[node] if node in known else self.values[node], points)
            for node in ids.ravel().tolist()
        ]
        return np.reshape(np.transpose(columns), (points, *ids.shape))

    def _node(self, key: object, node: tuple[int, int, int]) -> int:
        if key not in self._known:
            self._known[key] = len(self._nodes)
            self._nodes.append(node)
        return self._known[key]

    def _sign(self, code: int, a: int, b: int) -> int | None:
        if code in (EXP, SIGMOID, SOFTPLUS):
            return 1
        if code in (SQRT, ABS) or (code == MUL and a == b):
            return self._signs.get(a, 0)
        if code in (ADD, MUL, DIV) and a in self._signs and b in self._signs:
            return (max if code == ADD else min)(self._signs[a], self._signs[b])
        return None

    def _simplify(self, code: int, a: int, b: int) -> int | None:
        p, q = self.values.get(a), self.values.get(b)
        inner, x, y = self._nodes[a]
        if p is not None and q is not None:
            with np.errstate(all="ignore"):
                return self.constant(_OF_TWO[code](p, q) if code in _OF_TWO else _OF_ONE[code](p))
        if (code in (ADD, SUB) and q == 0) or (code in (MUL, POW) and q == 1):
            return a
        if (code == MUL and q == 0) or (code in (IF, UNLESS) and p == 0):
            return self.zero
        if code in (IF, UNLESS) and q is not None:
            return a if (q != 0) == (code == IF) else self.zero
        if code in (ADD, MUL) and inner == code and q is not None and y in self.values:
            return self.apply(code, x, self.apply(code, y, b))
        if code == DIV and q:
            return self.apply(MUL, a, self.constant(1 / q))
        if code == POW:
            power = self._power(a, b)
            if q is not None and q > 1 and a in self._signs:
                self._powers[power] = a, b
            return power
        if code == LOG:
            return self._logarithm(a)
        if code == LESS and a in self._signs and q is not None and q <= 0:
            return self.zero
        if code == LESS and p == 0 and self._signs.get(b):
            return self.one
        if code == EQUAL and q == 0 and self._signs.get(a):
            return self.zero
        if code == LESS and self._nodes[b][0] == SIGMOID and p is not None and p >= 1:
            return self.zero
        # A density that reaches minus infinity is refused by the kernel, so it needs no guard of its own.
        if code == EQUAL and q == -math.inf:
            return self.zero
        return None

    def _logarithm(self, a: int) -> int | None:
        """Take the logarithm of a power or a multiple apart, so that many records can share that of one rate."""
        inner, x, y = self._nodes[a]
        if inner == EXP:
            return x
        if a in self._powers:
            base, exponent = self._powers[a]
            return self.apply(MUL, self.apply(LOG, base), exponent)
        if inner == MUL and self.values.get(y, 0) > 0:
            return self.apply(ADD, self.apply(LOG, x), self.apply(LOG, y))
        return None

    def _power(self, a: int, b: int) -> int:
        """Record a power through other operations, so that the kernel needs no function for it."""
        q = self.values.get(b)
        if q == 0:
            return self.one
        if q == 0.5:
            return self.apply(SQRT, a)
        if q is not None and q < 0:
            return self.apply(DIV, self.one, self.apply(POW, a, self.constant(-q)))
        if q is not None and q.is_integer():  # By halves, so that the powers of one base share their work.
            return self.apply(MUL, *(self.apply(POW, a, self.constant(half)) for half in (q // 2, q - q // 2)))
        return self.apply(EXP, self.apply(MUL, self.apply(LOG, a), b))
