"""Twenty closed depletions beside the demo: python -m benchmarks.depletions"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import measure
from simulators.studies import write_study
from stifftail.demo import as_csv, write_demo

RUNS = 3


def main() -> None:
    measure.print_machine()
    rng, rows = np.random.default_rng(0), []
    for pond in range(20):
        left = int(rng.uniform(100, 3000))
        for occasion, effort in enumerate(rng.uniform(2, 6, 8).round(1), 1):
            left -= (catch := rng.binomial(left, -np.expm1(-0.05 * effort)))
            rows.append({"population": f"Pond {pond}", "occasion": occasion, "count": catch, "effort": effort})
    with tempfile.TemporaryDirectory() as name:
        sources = [{"kind": "removals", "path": "a.csv"}]
        ponds = write_study(Path(name) / "ponds", {"a.csv": as_csv(rows)}, sources=sources, analyses={"depletion": {}})
        write_demo(demo := Path(name) / "demo")
        pairs = [[measure.stifftail("build", study, "--refit") for study in (ponds, demo)] for _ in range(RUNS)]
    ours, theirs = (measure.median(list(costs)).seconds for costs in zip(*pairs, strict=True))
    print(f"Twenty depletions: {ours:.1f} s. The demo: {theirs:.1f} s. Ratio {ours / theirs:.2f} (at most 1)")


if __name__ == "__main__":
    main()
