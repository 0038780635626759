"""PyTensor's scalar operations, each written with the operations of the tape. True is 1 and false is 0."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from models_bayes.engine import tape as t
from models_bayes.engine.tape import Recorder

_PLAIN = {
    "Sub": t.SUB, "TrueDiv": t.DIV, "Pow": t.POW, "Exp": t.EXP, "Log": t.LOG, "Log1p": t.LOG1P, "Sqrt": t.SQRT,
    "Sigmoid": t.SIGMOID, "Softplus": t.SOFTPLUS, "GammaLn": t.LGAMMA, "Abs": t.ABS, "LT": t.LESS, "EQ": t.EQUAL,
    "Floor": t.FLOOR, "Erfc": t.ERFC,
}  # fmt: skip
LOGICAL = ("AND", "OR", "Invert")
"""These work bit by bit on integers, and their rules hold for booleans alone."""
ERFCX_SERIES_FROM = 25.0
EXPM1_SERIES_UNDER = 1e-5


class ScalarRules:
    """Records scalar operations, from the nodes of their operands to the node of their result."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = r = recorder
        self.add, self.subtract, self.multiply, self.divide, self.less = (
            partial(r.apply, code) for code in (t.ADD, t.SUB, t.MUL, t.DIV, t.LESS)
        )
        self.by_name: dict[str, Callable[..., int]] = {name: partial(r.apply, code) for name, code in _PLAIN.items()}
        self.by_name |= {
            "Add": lambda *terms: reduce(self.add, terms),
            "Mul": lambda *terms: reduce(self.multiply, terms),
            "Neg": self.negative,
            "Sqr": lambda a: self.multiply(a, a),
            "Reciprocal": lambda a: self.divide(r.one, a),
            "Identity": lambda a: a,
            "Second": lambda _, b: b,
            "GT": lambda a, b: self.less(b, a),
            "GE": lambda a, b: self.opposite(self.less(a, b)),
            "LE": lambda a, b: self.opposite(self.less(b, a)),
            "NEQ": self.differ,
            "AND": self.multiply,
            "OR": lambda a, b: self.opposite(self.multiply(self.opposite(a), self.opposite(b))),
            "Invert": self.opposite,
            "Switch": self.switch,
            "Ceil": self.ceiling,
            "Trunc": self.truncated,
            "Sign": lambda a: self.subtract(self.less(r.zero, a), self.less(a, r.zero)),
            "Clip": lambda a, low, high: self.switch(self.less(a, low), low, self.smaller(a, high)),
            "Expm1": self.expm1,
            "Log1mexp": lambda a: r.apply(t.LOG, self.negative(self.expm1(a))),
            "Erf": lambda a: self.opposite(r.apply(t.ERFC, a)),
            "Erfcx": self.erfcx,
        }
        self.by_name |= dict.fromkeys(("IsInf", "Isinf"), self.is_infinite)
        self.by_name |= dict.fromkeys(("IsNan", "Isnan"), lambda a: self.differ(a, a))
        self.by_name |= dict.fromkeys(("Maximum", "ScalarMaximum"), self.larger)
        self.by_name |= dict.fromkeys(("Minimum", "ScalarMinimum"), self.smaller)

    def rule_for(self, node: Any) -> Callable[..., int] | None:
        """The rule for the scalar operation of a PyTensor node, or None if the tape cannot do it faithfully."""
        name, result = type(node.op.scalar_op).__name__, node.outputs[0].dtype
        if name == "Cast":
            return self._cast(node.inputs[0].dtype, result)
        if name in LOGICAL and result != "bool":
            return None
        if name == "Add" and result == "bool":
            return lambda *terms: reduce(self.by_name["OR"], terms)
        return self.by_name.get(name)

    def _cast(self, given: str, wanted: str) -> Callable[[int], int] | None:
        if wanted == "float64" or given == "bool":
            return lambda a: a
        if wanted == "bool":
            return lambda a: self.differ(a, self.recorder.zero)
        # A narrower type would round or overflow, as the tape's doubles do not.
        return self.truncated if wanted in ("int32", "int64") else None

    def negative(self, a: int) -> int:
        return self.multiply(a, self.recorder.constant(-1))

    def opposite(self, a: int) -> int:
        return self.subtract(self.recorder.one, a)

    def differ(self, a: int, b: int) -> int:
        return self.opposite(self.recorder.apply(t.EQUAL, a, b))

    def is_infinite(self, a: int) -> int:
        return self.recorder.apply(t.EQUAL, self.recorder.apply(t.ABS, a), self.recorder.constant(math.inf))

    def switch(self, test: int, a: int, b: int) -> int:
        return self.add(self.recorder.apply(t.IF, a, test), self.recorder.apply(t.UNLESS, b, test))

    def larger(self, a: int, b: int) -> int:
        return self.switch(self.less(a, b), b, a)

    def smaller(self, a: int, b: int) -> int:
        return self.switch(self.less(b, a), b, a)

    def ceiling(self, a: int) -> int:
        return self.negative(self.recorder.apply(t.FLOOR, self.negative(a)))

    def truncated(self, a: int) -> int:
        return self.switch(self.less(a, self.recorder.zero), self.ceiling(a), self.recorder.apply(t.FLOOR, a))

    def expm1(self, a: int) -> int:
        r = self.recorder
        series = self.multiply(a, self.add(r.one, self.multiply(a, r.constant(0.5))))
        is_small = self.less(r.apply(t.ABS, a), r.constant(EXPM1_SERIES_UNDER))
        return self.switch(is_small, series, self.subtract(r.apply(t.EXP, a), r.one))

    def erfcx(self, a: int) -> int:
        """Record exp(a^2) erfc(a), by its asymptotic series where the two factors would overflow and underflow."""
        r, square = self.recorder, self.multiply(a, a)
        series = r.zero
        for coefficient in (105 / 16, -15 / 8, 3 / 4, -1 / 2, 1):
            series = self.add(self.divide(series, square), r.constant(coefficient / math.sqrt(math.pi)))
        plain = self.multiply(r.apply(t.EXP, square), r.apply(t.ERFC, a))
        return self.switch(self.less(a, r.constant(ERFCX_SERIES_FROM)), plain, self.divide(series, a))
