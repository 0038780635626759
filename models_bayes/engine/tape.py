"""Record scalar operations, folding constants and sharing repeats, and pack them for the kernel."""

import math
from collections.abc import Sequence

import numpy as np

from models_bayes.engine import kernel as k

_INPUT, _CONSTANT = -1, -2


class Recorder:
    """Each scalar is an integer that names a node. The first nodes are the inputs."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self._nodes: list[tuple[int, int, int]] = [(_INPUT, i, i) for i in range(inputs)]
        self._known: dict[object, int] = {}
        self.values: dict[int, float] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: float) -> int:
        value = float(value)
        node = self._node(value if value == value else "nan", (_CONSTANT, 0, 0))
        self.values[node] = value
        return node

    def apply(self, code: int, a: int, b: int | None = None) -> int:
        b = a if b is None else b
        if code in (k.ADD, k.MUL) and (a in self.values, a) > (b in self.values, b):
            a, b = b, a
        simpler = self._simplify(code, a, b)
        return self._node((code, a, b), (code, a, b)) if simpler is None else simpler

    def total(self, terms: Sequence[int]) -> int:
        """A sum as a balanced tree, so that its additions fall into few runs."""
        nodes = [term for term in terms if term not in self.values]
        nodes.append(self.constant(sum(self.values[term] for term in terms if term in self.values)))
        while len(nodes) > 1:
            pairs = [self.apply(k.ADD, a, b) for a, b in zip(nodes[::2], nodes[1::2], strict=False)]
            nodes = pairs + nodes[2 * len(pairs) :]
        return nodes[0]

    def weighted_sum(self, terms: Sequence[int]) -> list[int]:
        """A sum as alternating nodes and constant weights, with every linear step folded into the weights."""
        weights = dict.fromkeys(range(len(self._nodes)), 0.0)
        for term in terms:
            weights[term] += 1
        pairs = []
        for node in range(len(self._nodes) - 1, -1, -1):
            (code, a, b), weight = self._nodes[node], weights[node]
            if not weight:
                continue
            if code in (k.ADD, k.SUB):
                weights[a] += weight
                weights[b] += weight if code == k.ADD else -weight
            elif code == k.MUL and b in self.values:
                weights[a] += weight * self.values[b]
            else:
                pairs += [node, self.constant(weight)]
        return pairs

    def pack(self, outputs: Sequence[int]) -> np.ndarray:
        """The tape for these outputs: only what they need, ordered by depth and then by operation."""
        needed = set(outputs)
        for node in range(len(self._nodes) - 1, self.inputs - 1, -1):
            if node in needed and node not in self.values:
                needed.update(self._nodes[node][1:])
        constants = sorted(node for node in needed if node in self.values)
        depth: dict[int, int] = {}
        for node in sorted(needed):
            code, a, b = self._nodes[node]
            if code >= 0:
                depth[node] = 1 + max(depth.get(a, 0), depth.get(b, 0))
        order = sorted(depth, key=lambda node: (depth[node], self._nodes[node][0], node))
        slot = {node: i for i, node in enumerate([*range(self.inputs), *constants, *order])}
        ends = {(depth[node], self._nodes[node][0]): end for end, node in enumerate(order, 1)}
        words = [
            [self.inputs, len(constants), len(ends), len(order), len(outputs)],
            np.array([self.values[node] for node in constants], np.float64).view(np.uint64),
            [word for (_, code), end in ends.items() for word in (code, end)],
            [slot[self._nodes[node][1]] for node in order],
            [slot[self._nodes[node][2]] for node in order],
            [slot[node] for node in outputs],
        ]
        return np.concatenate([np.asarray(part, np.uint64) for part in words])

    def _node(self, key: object, node: tuple[int, int, int]) -> int:
        if key not in self._known:
            self._known[key] = len(self._nodes)
            self._nodes.append(node)
        return self._known[key]

    def _simplify(self, code: int, a: int, b: int) -> int | None:
        p, q = self.values.get(a), self.values.get(b)
        inner, x, y = self._nodes[a]
        if p is not None and q is not None:
            single = np.array([2, 0, 1, 1, 1, code, 1, 0, 1, 2], np.uint64)
            return self.constant(k.evaluate(single, np.array([[p, q]]))[0, 0])
        if (code in (k.ADD, k.SUB) and q == 0) or (code in (k.MUL, k.POW) and q == 1):
            return a
        if (code == k.MUL and q == 0) or (code in (k.IF, k.UNLESS) and p == 0):
            return self.zero
        if code in (k.IF, k.UNLESS) and q is not None:
            return a if (q != 0) == (code == k.IF) else self.zero
        if code in (k.ADD, k.MUL) and inner == code and q is not None and y in self.values:
            return self.apply(code, x, self.apply(code, y, b))
        if code == k.DIV and q:
            return self.apply(k.MUL, a, self.constant(1 / q))
        if code == k.POW:
            if q is None:
                return self.apply(k.EXP, self.apply(k.MUL, self.apply(k.LOG, a), b))
            if q.is_integer() and 1 < q < 1000:  # By halves, so that the powers of one base share their work.
                halves = (self.apply(k.POW, a, self.constant(half)) for half in (q // 2, q - q // 2))
                return self.apply(k.MUL, *halves)
            return self.one if q == 0 else None
        if code == k.LOG and inner == k.EXP:
            return x
        # These are never negative, which settles most of PyMC's checks on the support.
        if code == k.LESS and inner in (k.EXP, k.SIGMOID, k.SOFTPLUS) and q is not None and q <= 0:
            return self.zero
        # A density that reaches minus infinity is refused by the kernel, so it needs no guard of its own.
        if code == k.EQUAL and q == -math.inf:
            return self.zero
        return None
