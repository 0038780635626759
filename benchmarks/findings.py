"""How often is a finding false, and does a check say so? python -m benchmarks.findings [STUDIES_A_DESIGN] [SEED]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.measure import BRIEF_SAMPLER
from simulators.finding_scores import DESIGNS, Score, score_findings
from simulators.individuals import FAULTS


def line(name: str, scores: list[Score]) -> str:
    findings = [(finding, bool(score.alarms)) for score in scores for finding in score.findings]
    shares = (
        np.mean([bool(score.alarms) for score in scores]),
        np.mean([finding.is_false for finding, _ in findings]),
        np.mean([finding.is_false and not finding.has_caveat for finding, _ in findings]),
        np.mean([finding.is_false and not finding.has_own_caveat for finding, _ in findings]),
        np.mean([finding.is_false and not alarmed for finding, alarmed in findings]),
    )
    return " | ".join([name, str(len(scores)), str(len(findings)), *(f"{share:.1%}" for share in shares)])


def main(studies: str = "30", first_seed: str = "1000") -> None:
    scores: list[Score] = []
    for at, design in enumerate(DESIGNS):
        first = int(first_seed) + at * int(studies)
        with tempfile.TemporaryDirectory() as folder:
            scores += (
                found := list(score_findings(design, range(first, first + int(studies)), Path(folder), **BRIEF_SAMPLER))
            )
        print(design, found, file=sys.stderr, flush=True)
    print(
        "Broken | Studies | Findings | A check failed | False | And no caveat | None but the standing | No failed check"
    )
    for fault in (None, *FAULTS):
        print(line(fault or "nothing", [score for score in scores if score.fault == fault]))
    print(line("all", scores))
    print("False alarms:", Counter(alarm for score in scores if not score.fault for alarm in score.alarms))
    silent = (
        finding.kind
        for score in scores
        for finding in score.findings
        if finding.is_false and not finding.has_own_caveat
    )
    print("False with at most a standing caveat:", Counter(silent))


if __name__ == "__main__":
    main(*sys.argv[1:])
