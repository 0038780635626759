"""One gradient against its exponentials and logarithms: python -m benchmarks.sampling"""

import tempfile
import time
from collections import Counter

import numpy as np

import stifftail
from benchmarks import measure
from models_bayes.engine import tape as t
from models_bayes.engine.assembler import Assembler, Compiled
from models_bayes.engine.density import Density

FOLDERS = {"mallard": "mallard", "reindeer": "reindeer-snohetta"}
CALLS = 2000


def example_density(name: str) -> Density:
    with tempfile.TemporaryDirectory() as out:
        study = measure.ROOT / "examples" / name
        density = Density(stifftail.model(study, "integrated", data=measure.DATA / FOLDERS[name], out=out))
    density.find_map_start()
    return density


def microseconds(compiled: Compiled, point: np.ndarray) -> float:
    found = np.empty(compiled.outputs)
    given, written, times = point.ctypes.data, found.ctypes.data, []
    for _ in range(10):
        start = time.perf_counter()
        for _ in range(CALLS):
            compiled.run(given, written)
        times.append(time.perf_counter() - start)
    return min(times) / CALLS * 1e6


def main() -> None:
    measure.print_machine()
    for name in FOLDERS:
        gradient, start = (density := example_density(name)).gradient, density.start
        used = Counter(operation for operation, _, _ in gradient.tape.operations.values())
        calls = {
            "exp": used[t.EXP] + used[t.SIGMOID] + used[t.SOFTPLUS],
            "log": used[t.LOG] + used[t.LOG1P] + used[t.SOFTPLUS] + used[t.LGAMMA],
        }
        code = Assembler()
        for function, count in calls.items():
            for at in range(count):
                code.call(function, code.input(at))
        alone = microseconds(code.compile([]), np.linspace(0.1, 3, max(calls.values())))
        whole = microseconds(gradient.compiled, start)
        print(
            f"{name}: a gradient of {len(gradient.tape.operations):,} operations takes {whole:.1f} µs. Its {calls} "
            f"from the C library take {alone:.1f} µs: a ratio of {whole / alone:.1f}."
        )


if __name__ == "__main__":
    main()
