"""The site index against simulated schemes, and the cost of a whole scheme.

python -m benchmarks.scheme [coverage|cost] [FOLDER]
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks import measure
from benchmarks.commands import heavy_imports
from simulators.scheme_scores import score_schemes
from simulators.sites import simulate_scheme
from simulators.studies import write_study

SEEDS = range(2000, 2200)
"""The seeds that are scored. The method was settled on lower ones."""


def coverage() -> None:
    for label, differ in (("Sites differ in trend", True), ("Sites share a trend", False)):
        print(label, {name: round(value, 4) for name, value in score_schemes(SEEDS, differ).items()})


def cost(kept: str | None = None) -> None:
    measure.print_machine()
    f, costs = heavy_imports(), {}
    with tempfile.TemporaryDirectory() as scratch:
        for species in (10, 100):
            schemes = (simulate_scheme(seed, sites=500, years=30)[0] for seed in range(species))
            counts = pl.concat(
                one.with_columns(population=pl.lit(f"Species {at}")) for at, one in enumerate(schemes, 1)
            )
            files = {"counts.csv": counts.select("population", "site", "year", pl.col("count").cast(int)).write_csv()}
            folder = write_study(
                Path(kept or scratch) / str(species),
                files,
                sources=[{"kind": "counts", "path": "counts.csv"}],
                analyses={"site_index": {}, "indicator": {}},
            )
            costs[species] = found = measure.stifftail("build", folder, "--refit")
            print(f"{species} species, {len(counts):,} counts: {found.seconds:.1f} s, {found.peak_gb:.2f} GB")
    print(f"F is {f:.1f} s. 100 species take {costs[100].seconds / f:.1f} F (at most 15),", end=" ")
    print(f"and {costs[100].seconds / costs[10].seconds:.1f} times as long as 10 (at most 12)")


if __name__ == "__main__":
    for name in sys.argv[1:2] or ("coverage", "cost"):
        coverage() if name == "coverage" else cost(*sys.argv[2:])
