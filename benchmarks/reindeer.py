"""The reindeer build beside the mallard's, in alternation: python -m benchmarks.reindeer [RUNS]"""

import sys
import tempfile
from pathlib import Path

from benchmarks import measure

FOLDERS = {"mallard": "mallard", "reindeer": "reindeer-snohetta"}
TARGET = 1.5


def main(runs: int) -> None:
    measure.print_machine()
    costs: dict[str, list[measure.Cost]] = {name: [] for name in FOLDERS}
    for _ in range(runs):
        for name, data in FOLDERS.items():
            with tempfile.TemporaryDirectory() as out:
                costs[name].append(measure.stifftail("build", *measure.example(name, Path(out), data)))
    mallard, reindeer = (measure.median(found) for found in costs.values())
    print(f"mallard {mallard}", f"reindeer {reindeer}", sep="\n")
    print(f"Ratio of times: {reindeer.seconds / mallard.seconds:.2f} (at most {TARGET})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
