"""From each winter's immature share to survival and recruitment. Shared by the two ratio methods."""

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sizes import size_draws, source_flags
from models_bayes.fitting.statistics import pooled, resample, slope
from stifftail.core.years import year_list
from stifftail.study.ratios import AgeRatio, Growth

RATES = ("immature_share", "adult_survival", "recruitment")
Sample = tuple[np.ndarray, float]
"""Draws of a winter's immature share, and the number of animals behind them."""


def add_rates(
    results: Results, inputs: Inputs, settings: AgeRatio, population: str, shares: dict[int, Sample], **keep: np.ndarray
) -> None:
    """Survival is growth times the adult share, and recruitment is growth times the immature share."""
    sizes = population_sizes(results, inputs, settings, population)
    ceiling = _ceiling(results, inputs, population, sizes, shares)
    annual = inputs.of("annual_inputs", population)
    qualified = {year for year, qualifier in annual.select("year", "qualifier").iter_rows() if qualifier}
    years = sorted(shares)
    names = (*RATES, "growth_rate", "population_size", "adults", "recruits")
    draws = {name: np.full((EXACT_DRAWS, len(years)), np.nan) for name in names}
    for at, year in enumerate(years):
        share, animals = shares[year]
        found = {"immature_share": share}
        if year in sizes:
            size = sizes[year]
            found |= {"population_size": size, "adults": size * (1 - share), "recruits": size * share}
            if year - 1 in sizes:
                growth = size / sizes[year - 1]
                found |= {"growth_rate": growth, "adult_survival": growth * (1 - share), "recruitment": growth * share}
        for name, values in found.items():
            draws[name][:, at] = values
            flags = plausibility(name, values, ceiling)
            if name != "immature_share" and qualified & {year, year - 1} and settings.totals == "census":
                flags["qualified_count"] = "This census or the one before is approximate or a lower bound."
            results.estimate(population, name, values, year=year, n=animals, flags=flags)
    for name in (*RATES, "growth_rate"):
        if (known := ~np.isnan(draws[name][0])).any():
            # Yearly multipliers compound, so their mean is geometric.
            values = draws[name][:, known]
            mean = np.exp(np.log(values).mean(axis=1)) if name == "growth_rate" else values.mean(axis=1)
            mixed = {} if name == "immature_share" else source_flags(results, inputs, population, settings.totals)
            results.estimate(population, name, mean, n=known.sum(), flags=plausibility(name, mean, ceiling) | mixed)
    known = ~np.isnan(growth := draws["growth_rate"])[0]
    if known.sum() > 2 and np.ptp(growth[0, known]) > 1e-9:
        share = slope(growth[:, known], draws["adult_survival"][:, known])
        results.estimate(population, "survival_share_of_variation", share, n=known.sum())
    if lacking := [year for year in years if not {year, year - 1} <= set(sizes)]:
        results.note(population, f"No rates for {year_list(lacking)}: that count or the one before is missing or zero.")
    results.keep_draws(population, years, draws | keep)


def population_sizes(results: Results, inputs: Inputs, settings: AgeRatio, population: str) -> dict[int, np.ndarray]:
    """Draws of population size in each year in which it is known to be above zero."""
    annual = inputs.of("annual_inputs", population)
    sizes = size_draws(inputs, population, settings.totals)
    if settings.population_size == "count_less_removals":
        removed = dict(annual.select("year", "removed_before_breeding").iter_rows())
        sizes = {year: size - removed.get(year, 0) for year, size in sizes.items()}
        if emptied := [year for year, size in sizes.items() if size.min() <= 0 < removed.get(year, 0)]:
            results.note(population, f"Removals before breeding reach the count in {year_list(emptied)}.", True)
    return {year: size for year, size in sizes.items() if size.min() > 0}


def _ceiling(
    results: Results, inputs: Inputs, population: str, sizes: dict[int, np.ndarray], shares: dict[int, Sample]
) -> np.ndarray | None:
    """Maximum recruitment. Where most winters are above it, it is the prior that is at fault, and not they."""
    if (ceiling := maximum_rate(inputs, population, "maximum_recruitment")) is None:
        return None
    years = [year for year in shares if {year, year - 1} <= set(sizes)]
    recruits = np.array([np.median(sizes[year] / sizes[year - 1] * shares[year][0]) for year in years])
    if np.sum(recruits > np.quantile(ceiling, 0.975)) <= len(years) / 2:
        return ceiling
    text = (
        "In most winters recruitment is above the maximum that follows from `growth.maximum_survival` ({:g} to {:g}). "
        "That range is probably too high for this animal: state a lower one."
    )
    results.note(population, text.format(*inputs.linked["growth"].maximum_survival), caveat=True)
    return None


def default_maximum(growth: Growth) -> Flags:
    """For whatever follows from maximum survival."""
    if "maximum_survival" in growth.model_fields_set:
        return {}
    text = "This follows from a default prior, `growth.maximum_survival` ({:g} to {:g}), and not from the records."
    return {"rests_on_default": text.format(*growth.maximum_survival)}


def maximum_rate(inputs: Inputs, population: str, name: str) -> np.ndarray | None:
    """Draws of a maximum rate, where `growth` has a period of maximum growth for the population."""
    growth = inputs.earlier("growth").get(None)
    if growth is None or name not in growth or population not in growth["population"]:
        return None
    draws = pooled(growth.sel(population=population), name)
    return resample(draws, EXACT_DRAWS, inputs.rng(name, population))


def plausibility(name: str, draws: np.ndarray, ceiling: np.ndarray | None) -> Flags:
    """A value out of range is never clipped: it is the method's own diagnostic."""
    median = np.median(draws)
    if name == "adult_survival" and median > 1:
        return {
            "survival_above_one": f"Survival is above 1 (probability {np.mean(draws > 1):.0%}), which suggests "
            "immigration or a low count the winter before."
        }
    if name in ("recruitment", "immature_share") and median <= 0:
        return {
            "recruitment_not_positive": f"The estimate is at or below 0 (probability {np.mean(draws <= 0):.0%}), "
            "which suggests that young males moulted early or that the male share of adults is wrong."
        }
    if name == "recruitment" and ceiling is not None and median > np.quantile(ceiling, 0.975):
        return {
            "recruitment_above_maximum": f"Recruitment is above its maximum (probability "
            f"{np.mean(draws > ceiling):.0%}), which suggests that adult males were missed, or that "
            "`growth.maximum_survival` is too high."
        }
    return {}


def note_samples(results: Results, population: str, settings: AgeRatio, used: bool, small: list[int]) -> None:
    if not used:
        source = "plumage" if results.analysis == "plumage_ratio" else "the age of removals"
        text = f"There are no rates from {source}: no winter has a sample of over {settings.minimum_sample} animals."
        results.note(population, text, caveat=True)
    elif small:
        results.note(population, f"Left out, with {settings.minimum_sample} animals or fewer: {year_list(small)}.")
