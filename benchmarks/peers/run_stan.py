"""The mallard in Stan, for a Python that has pystan: python -m benchmarks.peers.run_stan RECORDS_JSON OUT"""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import stan

from benchmarks.peers.protocol import CHAINS, DRAWS, SCORED, SEEDS, START, TARGET_ACCEPT, WARM_UP, Sampled, hand_back

ELAPSED = re.compile(rb"([\d.]+) seconds \((?:Warm-up|Sampling)\)")
"""Matches Stan's own "12.3 seconds (Sampling)", which leaves out pystan's handling of the draws."""


def main(records: str, out: str) -> None:
    data, code = json.loads(Path(records).read_text()), Path(__file__).with_name("mallard.stan").read_text()
    start = START | {"unseen_chicks": [0.18] * 15, "height": [2.5] * 3, "slope": [2] * 3, "logit_risk": [-3.6] * 18}
    start |= {name: [0] * 18 for name in ("z_clutch", "z_survival", "z_recovery", "z_size")}
    began, runs = time.perf_counter(), []
    stan.build(code, data=data)
    start_up = time.perf_counter() - began
    for seed in SEEDS:
        options = {"num_samples": DRAWS, "num_warmup": WARM_UP, "delta": TARGET_ACCEPT}
        # One chain at a time, since Stan times each by the clock.
        fits = [
            stan.build(code, data=data, random_seed=100 * seed + chain).sample(num_chains=1, init=[start], **options)
            for chain in range(CHAINS)
        ]
        warm_up, sampling = np.array([ELAPSED.findall(fit.stan_outputs[0])[:2] for fit in fits], float).sum(axis=0)
        draws = {name: np.stack([fit[name].T for fit in fits]) for name in SCORED}
        divergences = int(sum(fit["divergent__"].sum() for fit in fits))
        runs.append(Sampled(draws, warm_up + sampling, warm_up / (warm_up + sampling), divergences))
    hand_back(out, start_up, runs)


if __name__ == "__main__":
    main(*sys.argv[1:])
