"""Other examples' builds beside the mallard's, in alternation: python -m benchmarks.examples [RUNS]"""

import sys
import tempfile
from pathlib import Path

from benchmarks import measure

FOLDERS = {"mallard": "mallard", "reindeer": "reindeer-snohetta", "red-backed-shrike": "red-backed-shrike"}
TARGETS = {"mallard": 1, "reindeer": 1.5, "red-backed-shrike": 2}


def main(runs: int) -> None:
    measure.print_machine()
    costs: dict[str, list[measure.Cost]] = {name: [] for name in FOLDERS}
    for _ in range(runs):
        for name, data in FOLDERS.items():
            with tempfile.TemporaryDirectory() as out:
                costs[name].append(measure.stifftail("build", *measure.example(name, Path(out), data)))
    typical = {name: measure.median(found) for name, found in costs.items()}
    for name, cost in typical.items():
        ratio = cost.seconds / typical["mallard"].seconds
        print(f"{name}: {cost.seconds:.1f} s, {ratio:.2f} of the mallard's (at most {TARGETS[name]})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
