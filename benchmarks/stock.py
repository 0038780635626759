"""Does PyMC's own NUTS give the engine's posterior? python -m benchmarks.stock [demo|goose|mallard]..."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pymc as pm

import stifftail
from benchmarks import measure
from models_bayes.fitting.convergence import convergence
from stifftail.demo import write_demo


def opened(name: str, folder: Path) -> pm.Model:
    if name == "demo":
        write_demo(folder / "demo")
        return stifftail.model(folder / "demo", "harvest_model", "North")
    data = measure.DATA / name if name == "mallard" else None
    return stifftail.model(measure.ROOT / "examples" / name, "integrated", data=data, out=folder / name)


def columns(draws: Any, model: pm.Model) -> np.ndarray:
    """Every free variable, by chain, draw and column."""
    values = [draws["posterior"][variable.name].to_numpy() for variable in model.free_RVs]
    return np.concatenate([each.reshape(*each.shape[:2], -1) for each in values], axis=2)


def scores(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """The differences between two sets of draws, in Monte Carlo standard errors.

    Each column is compared by the share of draws below the first set's 10%, 50% and 90% points.
    """
    found = []
    for share in (0.1, 0.5, 0.9):
        below = [(draws < np.quantile(ours, share, axis=(0, 1))).astype(float) for draws in (ours, theirs)]
        error = np.sqrt(sum(share * (1 - share) / convergence(each)[1] for each in below))
        found.append((below[1].mean(axis=(0, 1)) - below[0].mean(axis=(0, 1))) / error)
    return np.ravel(found)


def main(*names: str) -> None:
    measure.print_machine()
    for name in names or ("demo", "goose", "mallard"):
        with tempfile.TemporaryDirectory() as folder:
            model = opened(name, Path(folder))
        start = time.perf_counter()
        ours = columns(stifftail.sample(model), model)
        between = time.perf_counter()
        stock: Any = pm.sample(
            1000, tune=700, chains=2, target_accept=0.9, model=model, random_seed=1, progressbar=False
        )
        theirs, seconds = columns(stock, model), time.perf_counter() - between
        z, (r_hat, ess) = scores(ours, theirs), convergence(theirs)
        divergences = int(stock["sample_stats"]["diverging"].sum())
        print(
            f"{name}: {len(z)} comparisons, with a root mean square of {np.sqrt(np.mean(z**2)):.2f} standard errors "
            f"and at most {np.abs(z).max():.1f}. The engine took {between - start:.0f} s. PyMC took {seconds:.0f} s, "
            f"with R-hat {r_hat.max():.3f}, ESS {ess.min():.0f} and {divergences} divergences.",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
