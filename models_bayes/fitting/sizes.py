"""Population size from the census, the site index or ready-made totals, and a flag where a study has two of them."""

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import resample
from stifftail.core.messages import Flags, Message
from stifftail.study.base import Normal
from stifftail.study.ratios import Totals

DIFFERENT = 0.05
"""The census differs from the site index when it is off by more than this share in any year."""


def census(inputs: Inputs, population: str) -> dict[int, float]:
    return dict(inputs.of("annual_inputs", population)["year", "count"].drop_nulls().rows())


def sized_populations(inputs: Inputs) -> list[str]:
    """The populations that have counts, removals or totals."""
    return inputs.populations(*inputs.tables.keys() & {"annual_inputs", "annual_totals"})


def size_source(inputs: Inputs, population: str, asked: Totals) -> Totals:
    """Where a population's sizes come from. One with no census takes its `totals` records."""
    has_only_totals = not census(inputs, population) and len(_totals(inputs, population))
    return "totals" if asked == "census" and has_only_totals else asked


def size_draws(inputs: Inputs, population: str, totals: Totals) -> dict[int, np.ndarray]:
    """Draws of population size in each year. Every year has the same order of draws, which keeps their correlation."""
    source = size_source(inputs, population, totals)
    if source == "census":
        return {year: np.full(EXACT_DRAWS, count) for year, count in census(inputs, population).items()}
    if source == "totals":
        rows = _totals(inputs, population)["year", "total", "se"].rows()
        return {year: _about(total, se, inputs.rng("total", population, year)) for year, total, se in rows}
    index = inputs.index_totals(population)
    return {year: resample(draws, EXACT_DRAWS, inputs.rng("index", population)) for year, draws in index.items()}


def qualified_years(inputs: Inputs, population: str, totals: Totals) -> set[int]:
    """The years whose size is only approximate or a lower bound."""
    source = size_source(inputs, population, totals)
    if source == "site_index":
        return set()
    rows = _totals(inputs, population) if source == "totals" else inputs.of("annual_inputs", population)
    return {year for year, qualifier in rows["year", "qualifier"].rows() if qualifier}


def source_flags(results: Results, inputs: Inputs, population: str, totals: str) -> Flags:
    """Flag an analysis that takes its size from a census that differs from the site index, and note that too."""
    counts = census(inputs, population) if totals == "census" else {}
    if counts and len(_totals(inputs, population)):
        results.note(population, Message("totals_unread", analysis=inputs.name))
    index = {year: float(np.median(draws)) for year, draws in inputs.index_totals(population).items()}
    gap = max((abs(counts[year] / total - 1) for year, total in index.items() if total and year in counts), default=0)
    if gap <= DIFFERENT:
        return []
    flag = Message("census_not_index", analysis=inputs.name, largest_gap=gap)
    results.caveat(population, flag)
    return [flag]


def _totals(inputs: Inputs, population: str) -> pl.DataFrame:
    if "annual_totals" not in inputs.tables:
        return pl.DataFrame(schema=["year", "total", "se", "qualifier"])
    return inputs.of("annual_totals", population).drop_nulls("total")


def _about(total: float, se: float | None, rng: np.random.Generator) -> np.ndarray:
    """Lognormal draws whose median is the total. Each has its mirror image, so that the median is exact."""
    if not se or not total:
        return np.full(EXACT_DRAWS, total)
    half = rng.normal(0, Normal(mean=total, sd=se).lognormal[1], EXACT_DRAWS // 2)
    return total * np.exp(rng.permutation(np.append(half, -half)))
