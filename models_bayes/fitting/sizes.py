"""Population size from the census or from the site index, and a flag where a study has both and they differ."""

from typing import Literal

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import resample
from stifftail.core.messages import Flags, Message

DIFFERENT = 0.05
"""The census differs from the site index when it is off by more than this share in any year."""


def census(inputs: Inputs, population: str) -> dict[int, float]:
    return dict(inputs.of("annual_inputs", population)["year", "count"].drop_nulls().rows())


def size_draws(inputs: Inputs, population: str, totals: Literal["census", "site_index"]) -> dict[int, np.ndarray]:
    """Draws of population size in each year. Every year has the same order of draws, which keeps their correlation."""
    if totals == "census":
        return {year: np.full(EXACT_DRAWS, count) for year, count in census(inputs, population).items()}
    index = inputs.index_totals(population)
    return {year: resample(draws, EXACT_DRAWS, inputs.rng("index", population)) for year, draws in index.items()}


def source_flags(results: Results, inputs: Inputs, population: str, totals: str) -> Flags:
    """Flag an analysis that takes its size from a census that differs from the site index, and note that too."""
    counts = census(inputs, population) if totals == "census" else {}
    index = {year: float(np.median(draws)) for year, draws in inputs.index_totals(population).items()}
    gap = max((abs(counts[year] / total - 1) for year, total in index.items() if total and year in counts), default=0)
    if gap <= DIFFERENT:
        return []
    flag = Message("census_not_index", analysis=inputs.name, largest_gap=gap)
    results.caveat(population, flag)
    return [flag]
