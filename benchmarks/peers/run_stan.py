"""Sample a Stan model, in a Python that has pystan: run_stan.py MODEL DATA_AND_START_JSON DRAWS_NPZ"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import stan

CHAINS, DRAWS, WARM_UP = 4, 1000, 500
ELAPSED = re.compile(rb"([\d.]+) seconds \(Total\)")
"""Matches Stan's own "12.3 seconds (Total)", which leaves out compiling and pystan's handling of the draws."""


def main(model: str, given: str, out: str) -> None:
    data, start = json.loads(Path(given).read_text())
    compiled = stan.build(Path(model).read_text(), data=data, random_seed=1)
    options = {"num_samples": DRAWS, "num_warmup": WARM_UP, "delta": 0.85, "init": [start] * CHAINS}
    fit = compiled.sample(num_chains=CHAINS, **options)
    seconds = sum(float(ELAPSED.findall(output)[0]) for output in fit.stan_outputs)
    draws = np.concatenate([fit[name].reshape(-1, DRAWS, CHAINS) for name in fit.param_names]).T
    np.savez(out, draws=draws, seconds=seconds, divergences=fit["divergent__"].sum())


if __name__ == "__main__":
    main(*sys.argv[1:])
