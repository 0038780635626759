"""The mallard model here against the same model in JAGS. Needs the `jags` program.

python -m benchmarks.peers.mallard [JAGS_ITERATIONS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import stifftail
from benchmarks import measure
from benchmarks.commands import heavy_imports
from benchmarks.sampling import example_model, our_rate
from models_bayes.fitting.convergence import convergence

WARM_UP = 1000
WANTED_ESS = 1000
REPEATS = 5
MONITORED = ("clutch", "hatch", "once", "chick", "survival", "recovery", "size", "spread", "level", "slope", "b")


def jags_data(aggregated: bool) -> dict[str, np.ndarray]:
    def read(name: str) -> pl.DataFrame:
        return pl.read_csv(measure.DATA / "mallard" / f"{name}.csv")

    clutches, hatching, broods = read("Clutch size"), read("Hatching rate"), read("Duckling_Project")
    nests, rings = read("Nest success"), read("m_array").drop("ringed_in").to_numpy()
    ages, years = broods["Mean_age"].to_numpy(), np.arange(18)
    extra = {}
    if aggregated:
        clutches = clutches.group_by("Year", maintain_order=True).agg(pl.sum("C"), nests=pl.len())
        hatching = hatching.select(pl.sum("C", "Hatched"))
        broods = broods.group_by("Year", "Mean_age", "Interval", maintain_order=True).agg(pl.sum("Count1", "Count2"))
        extra = {"nests": clutches["nests"]}
    data = {
        "years": 18,
        "time": (years - years.mean()) / years.std(ddof=1),
        "tries": np.cumprod([0.968, 0.74, 0.48, 0.22]),
        "day_age": (np.arange(1, 57) - ages.mean()) / ages.std(ddof=1),
        "index": read("index")["index"],
        "recovered": rings,
        "ringed": rings.sum(axis=1),
        "exposure": nests["Exposure Days"],
        "failures": nests["Failed nests"],
        "eggs": clutches["C"],
        "clutch_year": clutches["Year"],
        "laid": hatching["C"],
        "hatched": hatching["Hatched"],
        "first": broods["Count1"],
        "second": broods["Count2"],
        "interval": broods["Interval"],
        "brood_year": broods["Year"],
        "age": (broods["Mean_age"] - ages.mean()) / ages.std(ddof=1),
    }
    return {name: np.atleast_1d(np.asarray(values)) for name, values in (data | extra).items()}


def as_r(data: dict[str, np.ndarray]) -> str:
    lines = []
    for name, values in data.items():
        text = f"c({', '.join(map(str, values.ravel(order='F')))})"
        lines.append(f'"{name}" <- ' + (f"structure({text}, .Dim = c{values.shape})" if values.ndim > 1 else text))
    return "\n".join(lines) + "\n"


def jags(folder: Path, aggregated: bool, iterations: int) -> tuple[float, float]:
    """One chain's lowest bulk ESS and its core-seconds. It starts near the posterior, which favours JAGS."""
    model = (measure.ROOT / "benchmarks/peers/mallard.jags").read_text()
    start = {
        "b": [2.1, 0, -3.6, 0, 0.9, -2.1],
        "spread": [0.05, 0.3, 0.15, 0.2, 4],
        "chick": [0.18] * 15 + ["NA"] * 3,
        "level": [4] * 3,
    }
    script = ["model in model.jags", "data in data.R", "compile", "parameters in start.R", "initialize"]
    script += [f"update {WARM_UP}", *(f"monitor {name}" for name in MONITORED), f"update {iterations}", "coda *"]
    (folder / "model.jags").write_text(model.replace(" CLUTCH_NESTS", " * nests[i]" * aggregated))
    (folder / "data.R").write_text(as_r(jags_data(aggregated)))
    seeded = '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n'
    (folder / "start.R").write_text(as_r({name: np.array(values) for name, values in start.items()}) + seeded)
    (folder / "run.cmd").write_text("\n".join(script) + "\n")
    cost = measure.run("jags", "run.cmd", cwd=folder)
    draws = np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(-1, iterations).T
    return float(np.nanmin(convergence(draws[None])[1])), cost.core_seconds


def main(iterations: int) -> None:
    measure.print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = ["build", *measure.example("mallard", folder / "out"), "--refit"]
        # F is taken again beside each build, since the machine's speed drifts.
        builds = [
            (measure.stifftail(*command, STIFFTAIL_CACHE=str(folder / "cache")), heavy_imports(runs=1))
            for _ in range(1 + REPEATS)
        ]
        first, repeat = builds[0][0], measure.median([cost for cost, _ in builds[1:]])
        in_f = [cost.seconds / f for cost, f in builds]
        fits = stifftail.load(measure.ROOT / "examples" / "mallard", out=folder / "out").query("from results.fits")
        reached = fits.filter(model="main")["min_ess_bulk"][0]
        ours = our_rate(example_model("mallard"))
        runs = {
            "JAGS, a node per record": jags(folder, False, iterations),
            "JAGS, aggregated": jags(folder, True, iterations),
        }
    for label, (ess, seconds) in runs.items():
        print(f"{label}: lowest bulk ESS {ess:.0f} in {seconds:.1f} core-seconds, {ess / seconds:.2f} a second")
    print(f"Stifftail: {ours:.0f} a core-second. Its build reaches a lowest ESS of {reached:.0f}.")
    for label, cost, ratios in (("First-ever build", first, in_f[:1]), ("Repeat build", repeat, in_f[1:])):
        spread = f"{np.median(ratios):.2f} F ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{label}: {cost.seconds:.1f} s = {spread}, {cost.peak_gb:.2f} GB")
    for label, (ess, seconds) in runs.items():
        # One chain's ESS grows in step with its length, so the time to the wanted ESS is scaled up.
        waited, ours_waited = seconds * WANTED_ESS / ess, max(1, WANTED_ESS / reached)
        print(
            f"Against {label}: {ours / (ess / seconds):.0f} times the ESS per core-second. It needs "
            f"{waited:.0f} s on one core for ESS {WANTED_ESS}: {waited / repeat.seconds / ours_waited:.0f} times a "
            f"repeat build, {waited / first.seconds / ours_waited:.0f} times a first build."
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
