"""Are stated chances of eradication and of absence right, where animals differ in how easily they are caught?

python -m benchmarks.calibration [CAMPAIGNS] [FIRST_SEED] [MODEL[/QUESTION]...]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import BRIEF_SAMPLER
from simulators.campaign_scores import QUESTIONS, calibration, score_campaigns


def main(campaigns: str = "150", first_seed: str = "2000", *models: str) -> None:
    seeds = range(int(first_seed), int(first_seed) + int(campaigns))
    for asked in models or ("harvest_model", "depletion"):
        model, *named = asked.split("/")
        questions, claims = named or QUESTIONS, []
        with tempfile.TemporaryDirectory() as folder:
            for claim in score_campaigns(model, seeds, Path(folder), questions, **BRIEF_SAMPLER):
                print(model, claim, file=sys.stderr, flush=True)
                claims.append(claim)
        for question in questions:
            mine = [claim for claim in claims if claim.question == question]
            silent = sum(claim.stated is None for claim in mine)
            print(f"{model}, {question}: {len({claim.seed for claim in mine})} campaigns, {silent} with no answer")
            print("Stated chance | Campaigns | Mean stated | Real | Standard error")
            for band in calibration(mine):
                print(f"{band.name} | {band.campaigns} | {band.stated:.0%} | {band.real:.0%} | {band.error:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
