"""One mallard model in Stifftail, Stan, PyMC with nutpie, and JAGS, each from a cold start.

python -m benchmarks.peers.mallard RESULTS_FOLDER PYTHON_WITH_PYSTAN [PYTHON_WITH_PYMC]

Each program's draws are kept in the folder, so a run that was stopped goes on from there.
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import stifftail
from benchmarks import measure
from benchmarks.peers.protocol import SCORED, Sampled
from benchmarks.peers.records import mallard_records
from models_bayes.fitting.convergence import convergence

WANTED_ESS = 1000


def run_cold(program: str, python: str, folder: Path) -> tuple[float, list[Sampled]]:
    """Run a program with empty caches, and give its time to import and compile, and its runs."""
    if not (out := folder / f"{program}.pickle").exists():
        given = folder / "records.json"
        given.write_text(json.dumps(mallard_records()))
        if program == "stifftail":
            study = measure.ROOT / "examples/mallard"
            given = stifftail.check(study, data=measure.DATA / "mallard", out=folder / "checked").warehouse
        with tempfile.TemporaryDirectory() as cache:
            caches = dict.fromkeys(("STIFFTAIL_CACHE", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), cache)
            command = [python, "-m", f"benchmarks.peers.run_{program}", given, out]
            measure.run(*command, cwd=measure.ROOT, PYTENSOR_FLAGS=f"base_compiledir={cache}", **caches)
    start_up, runs = pickle.loads(out.read_bytes())
    return start_up, [Sampled(*run) for run in runs]


def columns(run: Sampled) -> np.ndarray:
    return np.concatenate([np.atleast_3d(run.draws[name]) for name in SCORED], axis=2)


def main(results: str, stan_python: str, pymc_python: str = sys.executable) -> None:
    measure.print_machine()
    (folder := Path(results).resolve()).mkdir(parents=True, exist_ok=True)
    print(f"Program | Start-up | ESS a core-second | To an ESS of {WANTED_ESS} | R-hat | Divergences | Furthest median")
    ours = None
    for program in ("stifftail", "pymc", "jags", "stan"):
        start_up, runs = run_cold(
            program, {"stan": stan_python, "pymc": pymc_python}.get(program, sys.executable), folder
        )
        r_hat, ess = np.array([convergence(columns(run)) for run in runs]).transpose(1, 0, 2)
        seconds, warm_up = (
            np.array([getattr(run, name) for run in runs]) for name in ("core_seconds", "warm_up_share")
        )
        rates = ess.min(axis=1) / seconds
        waits = start_up + seconds * (warm_up + (1 - warm_up) * WANTED_ESS / ess.min(axis=1))
        pooled = np.concatenate([columns(run) for run in runs])
        ours = pooled if ours is None else ours
        gaps = np.abs(np.median(pooled, axis=(0, 1)) - np.median(ours, axis=(0, 1))) / ours.std(axis=(0, 1))
        print(
            f"{program} | {start_up:.1f} s | {np.median(rates):.1f} ({rates.min():.1f} to {rates.max():.1f}) | "
            f"{np.median(waits):.1f} s | {r_hat.max():.3f} | {sum(run.divergences for run in runs)} | "
            f"{gaps.max():.2f} sd",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
