"""The mallard's records, summed as Stifftail sums them, for the same model in other programs. Indices start at 1."""

from typing import Any

import numpy as np
import polars as pl

from benchmarks import measure

YEARS = 18
NOISE_ABOVE_FLOOR = (np.log(0.015) - np.log1p(0.8**2) / 2, np.sqrt(np.log1p(0.8**2)))
"""The log-scale mean and sd of the default prior on process noise, above its floor of 0.015."""


def mallard_records() -> dict[str, Any]:
    def read(name: str) -> pl.DataFrame:
        return pl.read_csv(measure.DATA / "mallard" / f"{name}.csv")

    clutches, hatching, broods = read("Clutch size"), read("Hatching rate"), read("Duckling_Project")
    nests, rings = read("Nest success"), read("m_array").drop("ringed_in").to_numpy()
    ages, years = broods["Mean_age"].to_numpy(), np.arange(YEARS)
    broods = broods.group_by("Year", "Mean_age", "Interval", maintain_order=True).agg(pl.sum("Count1", "Count2"))
    age = (broods["Mean_age"].to_numpy() - ages.mean()) / ages.std(ddof=1)
    lost = np.maximum(broods["Count1"] - broods["Count2"], 0)
    pairs, at_age = np.unique(np.c_[broods["Year"], age], axis=0, return_inverse=True)
    data = {
        "T": YEARS, "R": len(rings), "D": broods["Year"].max(), "B": len(broods), "A": len(pairs),
        "time": (years - years.mean()) / years.std(ddof=1),
        "tries": np.cumprod([0.968, 0.74, 0.48, 0.22]),
        "day_age": (np.arange(1, 57) - ages.mean()) / ages.std(ddof=1),
        "index": read("index")["index"][: len(rings)],
        "noise_prior": NOISE_ABOVE_FLOOR,
        "recovered": rings,
        "exposure": nests["Exposure Days"],
        "failures": nests["Failed nests"],
        "eggs": np.bincount(clutches["Year"] - 1, clutches["C"], YEARS).astype(int),
        "nests": np.bincount(clutches["Year"] - 1, minlength=YEARS),
        "laid": hatching["C"].sum(),
        "hatched": hatching["Hatched"].sum(),
        "first": broods["Count1"],
        "second": broods["Count2"],
        "interval": broods["Interval"],
        "at_age": at_age.ravel() + 1,
        "age_year": pairs[:, 0].astype(int),
        "age": pairs[:, 1],
        "pivot": np.average(age, weights=lost),
    }  # fmt: skip
    return {name: np.asarray(values).tolist() for name, values in data.items()}
