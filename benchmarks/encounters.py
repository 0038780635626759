"""100,000 and a million encounters through `check` and the fit: python -m benchmarks.encounters"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import measure
from simulators.studies import write_study

SURVIVAL, RECAPTURE, YEARS = 0.6, 0.5, 30


def write_encounters(path: Path, rows: int) -> None:
    """Write about `rows` encounters of animals ringed through the years, with each animal's history whole."""
    rng = np.random.default_rng(rows)
    first, lives = rng.integers(YEARS, size=rows), rng.geometric(1 - SURVIVAL, rows)
    animal = np.repeat(np.arange(rows), lives)
    age = np.arange(len(animal)) - np.repeat(np.cumsum(lives) - lives, lives)
    is_met = ((age == 0) | (rng.random(len(age)) < RECAPTURE)) & (first[animal] + age < YEARS)
    met = pl.DataFrame({"animal": animal, "year": 1990 + first[animal] + age}).filter(is_met)
    met.filter(pl.col("animal") < met["animal"][rows]).select(
        ring=pl.format("R{}", "animal"),
        date=pl.date("year", 6, 1 + pl.col("animal") % 28),
        sex=pl.when(pl.col("animal") % 2 == 0).then(pl.lit("male")).otherwise(pl.lit("female")),
    ).write_csv(path)


def main() -> None:
    measure.print_machine()
    for rows in (1_000, 100_000, 1_000_000):  # The first warms the caches, and shows the fixed cost.
        with tempfile.TemporaryDirectory() as name:
            sources = [{"kind": "encounters", "path": "met.csv"}]
            folder = write_study(Path(name), sources=sources, analyses={"recapture_survival": {}})
            write_encounters(folder / "met.csv", rows)
            for command, *flags in (["check"], ["build", "--refit"]):
                cost = measure.stifftail(command, folder, *flags)
                print(f"{rows:,} encounters, {command}: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB")
            sql = "select median from results.estimates where parameter = 'apparent_survival' and period = 'all'"
            query = [sys.executable, "-m", "stifftail", "query", name, sql, "--format", "json"]
            [found] = json.loads(subprocess.check_output(query))
            print(f"Apparent survival {found['median']:.4f}, truly {SURVIVAL}")


if __name__ == "__main__":
    main()
