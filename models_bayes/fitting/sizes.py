"""Population size from the census or from the site index, and a flag where a study has both and they differ."""

from typing import Literal

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.statistics import resample

DIFFERENT = 0.05
MIXED = (
    "`{1}` rests on the census, which takes a change in the sites counted for a change in numbers, and differs from "
    "the site index by up to {0:.0%}. Set `totals: site_index` under it to use the index."
)


def census(inputs: Inputs, population: str) -> dict[int, float]:
    return dict(inputs.of("annual_inputs", population)["year", "count"].drop_nulls().rows())


def size_draws(inputs: Inputs, population: str, totals: Literal["census", "site_index"]) -> dict[int, np.ndarray]:
    """By year. One order of draws for all years keeps their correlation."""
    if totals == "census":
        return {year: np.full(EXACT_DRAWS, count) for year, count in census(inputs, population).items()}
    index = inputs.index_totals(population)
    return {year: resample(draws, EXACT_DRAWS, inputs.rng("index", population)) for year, draws in index.items()}


def source_flags(results: Results, inputs: Inputs, population: str, totals: str) -> Flags:
    """For the results of an analysis that takes its size from `totals`. The same is added to its notes."""
    counts = census(inputs, population) if totals == "census" else {}
    index = {year: float(np.median(draws)) for year, draws in inputs.index_totals(population).items()}
    gap = max((abs(counts[year] / total - 1) for year, total in index.items() if total and year in counts), default=0)
    if gap <= DIFFERENT:
        return {}
    results.note(population, text := MIXED.format(gap, inputs.name), caveat=True)
    return {"census_not_index": text}
