"""The harvest model against an individual-based simulator: python -m benchmarks.harvest_coverage [STUDIES]"""

import sys

from benchmarks.measure import BRIEF_SAMPLER
from simulators.flock_scores import COVERED, score

if __name__ == "__main__":
    scores = score(int(sys.argv[1]) if len(sys.argv) > 1 else 50, **BRIEF_SAMPLER)
    print(*(f"{name}: {value:.3f}" for name, value in scores.items()), sep="\n")
    met = all(0.82 <= scores[name] <= 0.97 for name in COVERED) and scores["harvest error"] < scores["plumage error"]
    sys.exit(0 if met else "Coverage is outside 82 to 97%, or the plumage method has the lower error.")
