"""The mallard in JAGS, which needs the program `jags`: python -m benchmarks.peers.run_jags RECORDS_JSON OUT"""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import measure
from benchmarks.peers.protocol import SCORED, SEEDS, START, Sampled, hand_back

WARM_UP, DRAWS = 1000, 20_000
"""It runs one long chain, since its draws are so correlated."""


def as_r(data: dict[str, Any]) -> str:
    lines = []
    for name, given in data.items():
        values = np.atleast_1d(given)
        text = f"c({', '.join(map(str, values.ravel(order='F')))})"
        lines.append(f'"{name}" <- ' + (f"structure({text}, .Dim = c{values.shape})" if values.ndim > 1 else text))
    return "\n".join(lines) + "\n"


def sample(folder: Path, data: dict[str, Any], seed: int) -> Sampled:
    start = START | {"chick": [0.18] * 15 + ["NA"] * 3, "level": [4] * 3, "size": [*data["index"], data["index"][-1]]}
    script = ["model in mallard.jags", "data in data.R", "compile", "parameters in start.R", "initialize"]
    script += [f"update {WARM_UP}", *(f"monitor {name}" for name in SCORED), f"update {DRAWS}", "coda *"]
    shutil.copy(Path(__file__).with_name("mallard.jags"), folder)
    (folder / "data.R").write_text(as_r(data | {"ringed": np.sum(data["recovered"], axis=1)}))
    (folder / "start.R").write_text(as_r(start) + f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n')
    (folder / "run.cmd").write_text("\n".join(script) + "\n")
    cost = measure.run("jags", "run.cmd", cwd=folder)
    columns = np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(-1, DRAWS).T
    names = np.array([line.split()[0].split("[")[0] for line in (folder / "CODAindex.txt").read_text().splitlines()])
    draws = {name: columns[None, :, names == name] for name in SCORED}
    return Sampled(draws, cost.core_seconds, WARM_UP / (WARM_UP + DRAWS), 0)


def main(records: str, out: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        hand_back(out, 0, [sample(Path(folder), json.loads(Path(records).read_text()), seed) for seed in SEEDS])


if __name__ == "__main__":
    main(*sys.argv[1:])
