"""Geese aged in flocks that differ. It shares no code with the analysis, and no flock is drawn from a beta."""

from typing import NamedTuple

import numpy as np
import polars as pl

from simulators.studies import analyse, survey_marts

YEARS = range(2005, 2017)


class Geese(NamedTuple):
    marts: dict[str, pl.DataFrame]
    truth: dict[tuple[str, int], float]
    """The true values, keyed by parameter and year."""


def simulate_geese(seed: int, families_keep_apart: bool = False) -> Geese:
    """Simulate a population's flocks each winter, and age a random sample of the flocks.

    Flocks differ in size a hundredfold, and in their share of young on the logit scale. With `families_keep_apart`,
    the small flocks hold more young, as they do in many geese.
    """
    rng = np.random.default_rng(seed)
    spread, aged_flocks, usual_share = rng.uniform(0.2, 0.8), rng.integers(8, 60), rng.uniform(0.1, 0.3)
    annual, flocks, truth = [], [], {}
    for year in YEARS:
        sizes = np.ceil(rng.lognormal(np.log(120), 0.9, 1000)).astype(int)
        logits = np.log(usual_share / (1 - usual_share)) + rng.normal(0, 0.35) + rng.normal(0, spread, len(sizes))
        if families_keep_apart:
            logits -= 0.3 * np.log(sizes / 120)
        young = rng.binomial(sizes, 1 / (1 + np.exp(-logits)))
        total = float(sizes.sum())
        truth["immature_share", year] = young.sum() / total
        if annual:
            truth["adult_survival", year] = (total - young.sum()) / annual[-1]["count"]
            truth["recruitment", year] = young.sum() / annual[-1]["count"]
        annual.append({"year": year, "count": total})
        chosen = rng.choice(len(sizes), aged_flocks, replace=False)
        flocks += [(year, young[at], sizes[at] - young[at]) for at in chosen]
    return Geese(survey_marts(annual) | {"flock_ages": flock_ages(flocks)}, truth)


def flock_ages(flocks: list[tuple[int, float, float]], month: int = 1, months_before: float = 0.0) -> pl.DataFrame:
    """Make marts.flock_ages from the year, young and adults of each flock."""
    schema = {"year": pl.Int64, "young": pl.Float64, "adults": pl.Float64}
    return pl.DataFrame(flocks, schema=schema, orient="row").with_columns(
        population=pl.lit("P"), month=month, months_before_census=months_before, has_only_females=False
    )


def coverage(seeds: range, families_keep_apart: bool = False) -> dict[str, float]:
    """Return, for each rate, the share of yearly 95% intervals that hold the truth."""
    held: dict[str, list[bool]] = {}
    for seed in seeds:
        geese = simulate_geese(seed, families_keep_apart)
        for row in analyse("field_age_ratio", {}, geese.marts, seed=seed).rows["estimates"]:
            if (truth := geese.truth.get((row["parameter"], row["year"]))) is not None:
                held.setdefault(row["parameter"], []).append(row["ci_lower"] <= truth <= row["ci_upper"])
    return {parameter: float(np.mean(found)) for parameter, found in held.items()}
