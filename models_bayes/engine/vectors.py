"""LLVM functions that take exp or log of four doubles at once, in place, to within two units in the last place."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

LANES = 4
REALS, BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
ROUNDING = 1.5 * 2**52
"""Adding this constant to a double leaves the nearest whole number in its low bits."""
LOG_2_HIGH, LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


class Builder(ir.IRBuilder):
    def fused(self, a: Any, b: Any, c: Any) -> Any:
        """Compute a x b + c, in one instruction where the processor has it."""
        return self.call(self.module.get_global("llvm.fmuladd.v4f64"), [a, b, c])

    def polynomial(self, x: Any, coefficients: Sequence[float]) -> Any:
        """Evaluate a polynomial by Horner's rule. The coefficients run from the constant term up."""
        total = REALS(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            total = self.fused(total, x, REALS(coefficient))
        return total


def _exp(code: Builder, x: Any) -> Any:
    """Compute exp(x) as 2^n exp(r), with r within half of log 2, by a Taylor series in r."""
    shifted = code.fused(x, REALS(1 / math.log(2)), REALS(ROUNDING))
    n = code.fsub(shifted, REALS(ROUNDING))
    rest = code.fused(n, REALS(-LOG_2_LOW), code.fused(n, REALS(-LOG_2_HIGH), x))
    series = code.polynomial(rest, [1 / math.factorial(power) for power in range(14)])
    exponent = code.shl(code.bitcast(shifted, BITS), BITS(52))
    return code.bitcast(code.add(code.bitcast(series, BITS), exponent), REALS)


def _log(code: Builder, x: Any) -> Any:
    """Compute log(x) as n log 2 + 2 artanh((m - 1) / (m + 1)), where x = 2^n m and m is near 1."""
    bits = code.bitcast(x, BITS)
    exponent = code.ashr(code.sub(bits, BITS(ROOT_HALF_BITS)), BITS(52))
    m = code.bitcast(code.sub(bits, code.shl(exponent, BITS(52))), REALS)
    n = code.sitofp(code.trunc(exponent, ir.VectorType(ir.IntType(32), LANES)), REALS)
    s = code.fdiv(code.fsub(m, REALS(1.0)), code.fadd(m, REALS(1.0)))
    series = code.polynomial(code.fmul(s, s), [2 / odd for odd in range(1, 23, 2)])
    return code.fused(n, REALS(LOG_2_HIGH), code.fused(s, series, code.fmul(n, REALS(LOG_2_LOW))))


FUNCTIONS: dict[str, tuple[Callable[[Builder, Any], Any], float, float]] = {
    "exp": (_exp, -700.0, 700.0),
    "log": (_log, 1e-300, 1e300),
}
"""Each function with the range that it handles. Any other argument, such as a NaN, is left to the C library."""


def source() -> str:
    module, double = ir.Module(), ir.DoubleType()
    ir.Function(module, ir.FunctionType(REALS, [REALS] * 3), "llvm.fmuladd.v4f64")
    for name, (formula, lowest, highest) in FUNCTIONS.items():
        scalar = ir.Function(module, ir.FunctionType(double, [double]), name)
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [double.as_pointer()]), f"{name}_lanes")
        code = Builder(function.append_basic_block())
        cells = code.bitcast(function.args[0], REALS.as_pointer())
        x = code.load(cells, align=8)
        within = code.and_(code.fcmp_ordered(">", x, REALS(lowest)), code.fcmp_ordered("<", x, REALS(highest)))
        mask = ir.IntType(LANES)
        with code.if_else(code.icmp_signed("==", code.bitcast(within, mask), mask(-1))) as (usual, otherwise):
            with usual:
                code.store(formula(code, x), cells, align=8)
            with otherwise:
                for lane in range(LANES):
                    cell = code.gep(function.args[0], [ir.IntType(32)(lane)])
                    code.store(code.call(scalar, [code.load(cell)]), cell)
        code.ret_void()
    return str(module)
