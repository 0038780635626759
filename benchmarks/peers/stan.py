"""The mallard and reindeer models here against Stan: python -m benchmarks.peers.stan PYTHON_WITH_PYSTAN"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks import measure
from benchmarks.peers.mallard import jags_data
from benchmarks.sampling import example_model, our_rate
from models_bayes.fitting.convergence import convergence

Given = tuple[dict[str, Any], dict[str, Any]]
"""A Stan model's data, and a start near its posterior."""


def mallard() -> Given:
    data: dict[str, Any] = {name: values.tolist() for name, values in jags_data(aggregated=True).items()}
    at = np.array(data.pop("clutch_year")) - 1
    data |= {name: np.bincount(at, data[name], 18).tolist() for name in ("eggs", "nests")}
    data |= {"T": 18, "R": 17, "D": 3, "B": len(data["first"]), "laid": data["laid"][0], "hatched": data["hatched"][0]}
    data["index"] = data["index"][:17]
    ages, at_age = np.unique(np.c_[data.pop("brood_year"), data["age"]], axis=0, return_inverse=True)
    data |= {"A": len(ages), "age_year": ages[:, 0].astype(int).tolist(), "age": ages[:, 1].tolist()}
    data["at_age"] = (at_age.ravel() + 1).tolist()
    start = {"b": [2.1, 0, -3.6, 0, 0.9, -2.1], "spread": [0.05, 0.3, 0.15, 0.2, 4], "z_count": [0] * 17}
    start |= {"unseen_chicks": [0.18] * 15, "height": [2.5] * 3, "slope": [2] * 3, "logit_risk": [-3.6] * 18}
    return data, start | {"z_clutch": [0] * 18, "z_survival": [0] * 17, "z_recovery": [0] * 17}


def reindeer() -> Given:
    rows = pl.read_csv(measure.DATA / "reindeer-snohetta/reindeer.csv", null_values="NA").fill_null(0)
    columns = {
        "summer": ["J", "SU"],
        "autumn": ["C0", "Cf", "Cm"],
        "shot": ["H0f", "H1f", "Hadf", "H0m", "H1m", "Hadm"],
    }
    data = {name: rows[headers].to_numpy().tolist() for name, headers in columns.items()}
    start = {"level": [3, -0.2, 2.5], "spread": [0.3] * 3, "z": [[0] * 3] * len(rows), "noise": 0.03}
    start |= {"log_size": [7.6] * len(rows), "first": [0.1, 0.45, 0.1, 0.35], "error": [0.1] * 3}
    return data | {"T": len(rows), "total": rows["N"].to_list()}, start


def main(python: str) -> None:
    measure.print_machine()
    for name, given in (("mallard", mallard()), ("reindeer", reindeer())):
        with tempfile.TemporaryDirectory() as scratch:
            files = Path(scratch, "given.json"), Path(scratch, "draws.npz")
            files[0].write_text(json.dumps(given))
            here = Path(__file__).parent
            measure.run(python, "-P", here / "run_stan.py", here / f"{name}.stan", *files)
            found = dict(np.load(files[1]))
        r_hat, ess = convergence(found["draws"])
        theirs, ours = np.nanmin(ess) / found["seconds"], our_rate(example_model(name))
        print(
            f"{name}: Stan's lowest bulk ESS is {np.nanmin(ess):.0f} in {found['seconds']:.1f} s, {theirs:.1f} a "
            f"second, with R-hat {np.nanmax(r_hat):.3f} and {found['divergences']:.0f} divergences. Ours is "
            f"{ours:.0f} a core-second: {ours / theirs:.1f} times."
        )


if __name__ == "__main__":
    main(sys.argv[1])
