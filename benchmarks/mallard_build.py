"""The mallard's whole build, the first time and again: python -m benchmarks.mallard_build [REPEATS]"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import measure
from benchmarks.commands import heavy_imports


def main(repeats: str = "5") -> None:
    measure.print_machine()
    with tempfile.TemporaryDirectory() as name:
        command = ["build", *measure.example("mallard", Path(name, "out")), "--refit"]
        # F is taken again beside each build, since the machine's speed drifts.
        builds = [
            (measure.stifftail(*command, STIFFTAIL_CACHE=str(Path(name, "cache"))), heavy_imports(runs=1))
            for _ in range(1 + int(repeats))
        ]
    for label, own in (("First-ever build", builds[:1]), ("Repeat build (at most 2.4 F)", builds[1:])):
        cost, ratios = measure.median([cost for cost, _ in own]), [cost.seconds / f for cost, f in own]
        spread = f"{np.median(ratios):.2f} F ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{label}: {cost.seconds:.1f} s = {spread}, {cost.peak_gb:.2f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:])
