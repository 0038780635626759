"""Write straight-line arithmetic on doubles as LLVM's intermediate representation, and compile it."""

import ctypes
import struct
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from models_bayes.engine import vectors
from models_bayes.engine.machine_code import machine_code
from models_bayes.engine.vectors import LANES

Value = int
"""A computed number, named by the index of the instruction that gives it."""
BLOCK = 100
"""The number of instructions in one function. LLVM is quick on short ones, and their stack frames stay small."""
STACK_CELLS = 16_384
"""A workspace larger than this might overflow a thread's stack, so it comes from the heap."""
RUNTIME = Path(__file__).with_name("runtime.ll")
RUN = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
"""The C signature of `run`. A call keeps Python's lock, as getting it back would take far longer than the call."""
_compiling = threading.Lock()


@cache
def _vector_functions() -> Any:
    """Compile the vector exp and log once, optimised, for every model to call. They last as long as the result does."""
    engine = machine_code(vectors.source(), 2)
    for name in vectors.FUNCTIONS:
        llvm.add_symbol(f"{name}_lanes", engine.get_function_address(f"{name}_lanes"))
    return engine


class Compiled:
    """Holds `run(inputs, outputs)`, and the functions of runtime.ll that call it."""

    def __init__(self, text: str, outputs: int) -> None:
        with _compiling:
            _vector_functions()
            self.outputs, self._engine = outputs, machine_code(text, 0)
            self._addresses = {name: self._engine.get_function_address(name) for name in ("run", "density", "store")}
        self.run = RUN(self._addresses["run"])

    def address(self, name: str) -> int:
        return self._addresses[name]


class Assembler:
    """Collects instructions, each only once, and compiles them as one function from inputs to outputs."""

    def __init__(self) -> None:
        self._instructions: list[tuple[str, tuple[Value, ...]]] = []
        """Each instruction's template and operands. In a template, $ stands for the instruction's own name."""
        self._known: dict[tuple[str, tuple[Value, ...]], Value] = {}
        self._literals: dict[Value, str] = {}
        self._reserved = 1
        """The number of cells at the start of the workspace through which functions pass their values."""

    def constant(self, number: float) -> Value:
        literal = "0x" + struct.pack(">d", number).hex()
        self._literals[value := self._add(literal)] = literal
        return value

    def input(self, place: int) -> Value:
        return self._add(f"$p = getelementptr double, double* %x, i64 {place}\n$ = load double, double* $p")

    def binary(self, name: str, p: Value, q: Value) -> Value:
        return self._add(f"$ = {name} double {{}}, {{}}", p, q)

    def call(self, name: str, *operands: Value) -> Value:
        return self._add(f"$ = call double @{name}({', '.join(['double {}'] * len(operands))})", *operands)

    def call_on_each(self, name: str, operands: Sequence[Value]) -> list[Value]:
        """Apply a vector function to many operands. All are stored first, as a wide load waits for narrow stores."""
        padded = [*operands, *[operands[0]] * (-len(operands) % LANES)]
        cells = range(self._reserved, self._reserved + len(padded))
        self._reserved = cells.stop
        place = "$p = getelementptr double, double* %w, i64 {}\n".format
        for cell, operand in zip(cells, padded, strict=True):
            self._add(place(cell) + "store double {}, double* $p", operand)
        for cell in cells[::LANES]:
            self._add(place(cell) + f"call void @{name}_lanes(double* $p)")
        return [self._add(place(cell) + "$ = load double, double* $p") for cell in cells[: len(operands)]]

    def call_with_slope(self, name: str, p: Value) -> tuple[Value, Value]:
        """Call a function that also gives its derivative, which it leaves in the first cell of the workspace."""
        value = self._add(f"$ = call double @{name}(double {{}}, double* %w)", p)
        return value, self._add("$ = load double, double* %w ; of {}", value)

    def choose(self, comparison: str, p: Value, q: Value, then: Value, otherwise: Value) -> Value:
        """Give `then` if LLVM's comparison of p with q holds, and else `otherwise`."""
        template = f"$c = fcmp {comparison} double {{}}, {{}}\n$ = select i1 $c, double {{}}, double {{}}"
        return self._add(template, p, q, then, otherwise)

    def total(self, terms: Sequence[Value]) -> Value:
        """Add up terms in four running sums, which a processor can work on side by side."""
        sums = [self.constant(0.0)] * 4
        for at, term in enumerate(terms):
            sums[at % 4] = self.binary("fadd", sums[at % 4], term)
        return self.binary("fadd", self.binary("fadd", *sums[:2]), self.binary("fadd", *sums[2:]))

    def compile(self, outputs: Sequence[Value]) -> Compiled:
        for place, value in enumerate(outputs):
            self._add(f"$p = getelementptr double, double* %y, i64 {place}\nstore double {{}}, double* $p", value)
        # A value that a later function needs is kept in the workspace.
        cells: dict[Value, int] = {}
        for value, (_, operands) in enumerate(self._instructions):
            for operand in operands:
                if operand // BLOCK < value // BLOCK and operand not in self._literals:
                    cells.setdefault(operand, len(cells) + self._reserved)
        starts = range(0, len(self._instructions), BLOCK)
        calls = "\n".join(f"call void @part{start}(double* %x, double* %y, double* %w)" for start in starts)
        size = len(cells) + self._reserved
        body = f"%w = alloca double, i64 {size}\n{calls}"
        if size > STACK_CELLS:
            body = f"%bytes = call i8* @malloc(i64 {8 * size})\n%w = bitcast i8* %bytes to double*\n{calls}"
            body += "\ncall void @free(i8* %bytes)"
        runtime = RUNTIME.read_text(encoding="utf-8").replace("; PARTS", body).replace("OUTPUTS", str(len(outputs)))
        return Compiled("\n".join([runtime, *(self._function(start, cells) for start in starts)]), len(outputs))

    def _add(self, template: str, *operands: Value) -> Value:
        key = (template, operands)
        if key not in self._known:
            self._known[key] = len(self._instructions)
            self._instructions.append(key)
        return self._known[key]

    def _function(self, start: int, cells: dict[Value, int]) -> str:
        lines, loaded = [f"define internal void @part{start}(double* %x, double* %y, double* %w) {{"], set()
        for value, (template, operands) in enumerate(self._instructions[start : start + BLOCK], start):
            if value in self._literals:
                continue
            for operand in operands:
                if operand < start and operand in cells and operand not in loaded:
                    loaded.add(operand)
                    lines.append(f"%c{operand} = getelementptr double, double* %w, i64 {cells[operand]}")
                    lines.append(f"%v{operand} = load double, double* %c{operand}")
            names = [self._literals.get(operand) or f"%v{operand}" for operand in operands]
            lines.append(template.replace("$", f"%v{value}").format(*names))
            if value in cells:
                lines.append(f"%c{value} = getelementptr double, double* %w, i64 {cells[value]}")
                lines.append(f"store double %v{value}, double* %c{value}")
        return "\n".join([*lines, "ret void\n}"])
