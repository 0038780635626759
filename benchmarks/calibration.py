"""Are stated chances of eradication and of absence right, where animals differ in how easily they are caught?

python -m benchmarks.calibration [CAMPAIGNS] [FIRST_SEED] [MODEL...]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import BRIEF_SAMPLER
from simulators.campaign_scores import calibration, score_campaigns


def main(campaigns: str = "200", first_seed: str = "1000", *models: str) -> None:
    """The models were settled on seeds below 1000."""
    seeds = range(int(first_seed), int(first_seed) + int(campaigns))
    for model in models or ("harvest_model", "depletion"):
        claims = []
        with tempfile.TemporaryDirectory() as folder:
            for claim in score_campaigns(model, seeds, Path(folder), **BRIEF_SAMPLER):
                print(model, claim, file=sys.stderr, flush=True)
                claims.append(claim)
        for question in ("eradication", "absence"):
            mine = [claim for claim in claims if claim.question == question]
            silent = sum(claim.stated is None for claim in mine)
            print(f"{model}, {question}: {len({claim.seed for claim in mine})} campaigns, {silent} with no answer")
            print("Stated chance | Campaigns | Mean stated | Real | Standard error")
            for band in calibration(mine):
                print(f"{band.name} | {band.campaigns} | {band.stated:.0%} | {band.real:.0%} | {band.error:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
