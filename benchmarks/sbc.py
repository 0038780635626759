"""Simulation-based calibration of a population model.

python -m benchmarks.sbc harvest_model|integrated RESULTS_FILE [STUDIES] [FIRST_SEED]

Each study's ranks are added to the file as they are found, so a run that was stopped goes on from there.
"""

import json
import sys
from pathlib import Path

import numpy as np

from simulators.ranks import DRAWS, ranks_of, uniformity
from stifftail.study.schema import Sampler

SAMPLER = Sampler(chains=2, draws=700, tune=400, retries=1, min_ess=100, max_r_hat=1.03, max_divergences=0.01)


def main(analysis: str, file: str, studies: str = "200", first_seed: str = "10000") -> None:
    seeds, path = range(int(first_seed), int(first_seed) + int(studies)), Path(file)
    path.touch()
    kept = {
        (row["analysis"], row["seed"]): row for row in map(json.loads, path.read_text(encoding="utf-8").splitlines())
    }
    for seed in seeds:
        if (analysis, seed) not in kept:
            ranks, converged = ranks_of(analysis, seed, SAMPLER)
            kept[analysis, seed] = {"analysis": analysis, "seed": seed, "converged": converged, "ranks": ranks}
            with path.open("a", encoding="utf-8") as results:
                print(json.dumps(kept[analysis, seed]), file=results)
    rows = [kept[analysis, seed] for seed in seeds]
    print(f"{analysis}: {len(rows)} studies, of which {sum(not row['converged'] for row in rows)} did not converge.")
    print("Quantity | Ranks in each fifth | In the outer tenth | p")
    for name, p_value in uniformity([row["ranks"] for row in rows]).items():
        ranks = (np.array([row["ranks"][name] for row in rows]) + 0.5) / (DRAWS + 1)
        fifths = np.histogram(ranks, 5, (0, 1))[0]
        print(f"{name} | {', '.join(map(str, fifths))} | {np.mean(np.abs(ranks - 0.5) > 0.45):.0%} | {p_value:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
