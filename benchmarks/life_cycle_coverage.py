"""Coverage of the integrated model on ducks, geese and deer simulated animal by animal.

python -m benchmarks.life_cycle_coverage [STUDIES] [SPECIES...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from simulators.individual_scores import SCORED, score_studies
from simulators.individuals import DEER, DUCK, GOOSE

FIRST_SEED = 2000
"""The first seed that is scored. The sampler's settings were chosen on lower ones."""


def main(studies: str = "40", *names: str) -> None:
    print("Species | Studies | First attempt | Failed | Coverage of 90% intervals, and bias:", " | ".join(SCORED))
    for species in (one for one in (DUCK, GOOSE, DEER) if one.name in names or not names):
        scores = []
        with tempfile.TemporaryDirectory() as folder:
            for score in score_studies(species, range(FIRST_SEED, FIRST_SEED + int(studies)), Path(folder)):
                print(species.name, score, file=sys.stderr, flush=True)
                scores.append(score)
        fitted = [score for score in scores if score.attempts]
        cells = [species.name, len(scores), sum(score.attempts == 1 for score in scores), len(scores) - len(fitted)]
        for name in SCORED:
            covered, error = np.mean([(score.covered[name], score.error[name]) for score in fitted], axis=0)
            cells.append(f"{covered:.0%}, {np.expm1(error):+.0%}")
        print(*cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
