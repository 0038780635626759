"""Play a tape: the only compiled code, and the same for every model.

A tape is one array of 64-bit words: a header (inputs, constants, runs, operations, outputs), the
constants, the runs (operation code, end), each operation's two operands, and the outputs. Operands
index a workspace that holds the inputs, then the constants, then each operation's result.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import types

from stifftail.core.cache import cache_folder

(
    ADD, SUB, MUL, DIV, POW, EXP, LOG, LOG1P, SQRT, SIGMOID, SOFTPLUS, LGAMMA, ABS, LESS, EQUAL, IF, UNLESS,
) = range(17)  # fmt: skip
HEADER = 5

# By default numba would keep its cache beside this file, inside the installation.
_usual_cache, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder() / "numba")
_compiled = numba.njit(cache=True, error_model="numpy", nogil=True)


@_compiled
def _digamma(x: float) -> float:
    if not x > 0:
        return np.nan
    shift = 0.0
    while x < 10:
        shift -= 1 / x
        x += 1
    f = 1 / (x * x)
    series = f * (1 / 12 - f * (1 / 120 - f * (1 / 252 - f * (1 / 240 - f / 132))))
    return shift + math.log(x) - 0.5 / x - series


@_compiled
def _parts(tape: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    runs = HEADER + np.int64(tape[1])
    left = runs + 2 * np.int64(tape[2])
    right = left + np.int64(tape[3])
    outputs = right + np.int64(tape[3])
    return tape[HEADER:runs].view(np.float64), tape[runs:left], tape[left:right], tape[right:outputs], tape[outputs:]


@_compiled
def _forward(tape: np.ndarray, x: np.ndarray, v: np.ndarray, slope: np.ndarray) -> None:
    """Fill the workspace `v`, and `slope` with the derivatives that are dear to work out again."""
    constants, runs, a, b, _ = _parts(tape)
    for j in range(len(x)):
        v[j] = x[j]
    for j in range(len(constants)):
        v[len(x) + j] = constants[j]
    out = v[len(x) + len(constants) :]
    start = np.uint64(0)
    for run in range(0, len(runs), 2):
        code, stop = runs[run], runs[run + 1]
        if code == ADD:
            for i in range(start, stop):
                out[i] = v[a[i]] + v[b[i]]
        elif code == MUL:
            for i in range(start, stop):
                out[i] = v[a[i]] * v[b[i]]
        elif code == SUB:
            for i in range(start, stop):
                out[i] = v[a[i]] - v[b[i]]
        elif code == EXP:
            for i in range(start, stop):
                out[i] = slope[i] = math.exp(v[a[i]])
        elif code == LOG:
            for i in range(start, stop):
                out[i], slope[i] = math.log(v[a[i]]), 1 / v[a[i]]
        else:
            for i in range(start, stop):
                p, q = v[a[i]], v[b[i]]
                if code == DIV:
                    y, d = p / q, 1 / q
                elif code == SOFTPLUS and p > 36:
                    y, d = p, 1.0
                elif code in (SIGMOID, SOFTPLUS):
                    e = math.exp(-abs(p))
                    s = (1 if p > 0 else e) / (1 + e)
                    y, d = (
                        (s, e / (1 + e) ** 2)
                        if code == SIGMOID
                        else (max(p, 0.0) + (e if e < 1e-8 else math.log(1 + e)), s)
                    )
                elif code == LOG1P:
                    y, d = math.log1p(p), 1 / (1 + p)
                elif code == SQRT:
                    y = math.sqrt(p)
                    d = 0.5 / y
                elif code == LGAMMA:
                    y, d = math.lgamma(p), _digamma(p)
                elif code == POW:  # The exponent is a constant.
                    y, d = p**q, q * p ** (q - 1)
                elif code == ABS:
                    y, d = abs(p), math.copysign(1.0, p)
                elif code in (LESS, EQUAL):
                    y, d = 1.0 if (p < q if code == LESS else p == q) else 0.0, 0.0
                else:
                    y, d = (p, 1.0) if (q != 0) == (code == IF) else (0.0, 0.0)
                out[i], slope[i] = y, d
        start = stop


@_compiled
def value_and_gradient(tape: np.ndarray, x: np.ndarray, gradient: np.ndarray) -> float:
    """The sum of a tape's outputs, which alternate terms and weights. Its gradient is written to `gradient`."""
    constants, runs, a, b, outputs = _parts(tape)
    first = len(x) + len(constants)
    v, slope, bar = np.empty(first + len(a)), np.empty(len(a)), np.zeros(first + len(a))
    _forward(tape, x, v, slope)
    total = 0.0
    for j in range(0, len(outputs), 2):
        bar[outputs[j]] = v[outputs[j + 1]]
        total += v[outputs[j]] * v[outputs[j + 1]]
    out, out_bar = v[first:], bar[first:]
    for run in range(len(runs) - 2, -1, -2):
        code, start, stop = runs[run], runs[run - 1] if run else np.uint64(0), runs[run + 1]
        # Operations of one run do not feed each other, so their order is free. A zero is skipped because
        # a branch not taken may hold an infinity.
        if code in (ADD, SUB):
            sign = 1.0 if code == ADD else -1.0
            for i in range(start, stop):
                bar[a[i]] += out_bar[i]
                bar[b[i]] += sign * out_bar[i]
        elif code == MUL:
            for i in range(start, stop):
                w = out_bar[i]
                if w != 0:
                    bar[a[i]] += w * v[b[i]]
                    bar[b[i]] += w * v[a[i]]
        else:
            for i in range(start, stop):
                w = out_bar[i]
                if w != 0:
                    bar[a[i]] += w * slope[i]
                    if code == DIV:
                        bar[b[i]] -= w * slope[i] * out[i]
    for j in range(len(x)):
        gradient[j] = bar[j]
    return total


@_compiled
def evaluate(tape: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Every output of the tape at each row of `points`."""
    constants, _, a, _, outputs = _parts(tape)
    v, slope = np.empty(points.shape[1] + len(constants) + len(a)), np.empty(len(a))
    values = np.empty((len(points), len(outputs)))
    for row in range(len(points)):
        _forward(tape, points[row], v, slope)
        for column in range(len(outputs)):
            values[row, column] = v[outputs[column]]
    return values


_DOUBLES = types.CPointer(types.double)


@numba.cfunc(types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr), cache=True)
def density_callback(size: int, x: Any, gradient: Any, density: Any, data: Any) -> int:
    """The log density as nutpie calls it. A positive return marks a point outside the support."""
    header = numba.carray(data, HEADER, np.int64)
    length = HEADER + header[1] + 2 * header[2] + 2 * header[3] + header[4]
    slopes = numba.carray(gradient, size)
    density[0] = total = value_and_gradient(numba.carray(data, length, np.uint64), numba.carray(x, size), slopes)
    for slope in slopes:
        total += slope
    return 0 if math.isfinite(total) else 3


@numba.cfunc(types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr), cache=True)
def store_callback(size: int, _stored: int, x: Any, out: Any, _data: Any) -> int:
    """What nutpie keeps of a draw: the unconstrained point itself."""
    for i in range(size):
        out[i] = x[i]
    return 0


numba.config.CACHE_DIR = _usual_cache
