"""Survival and recruitment from each winter's immature share, which each ratio method estimates.

    growth          lambda_t = N_t / N_(t-1)
    adult survival  s_t = lambda_t (1 - p_t)
    recruitment     r_t = lambda_t p_t

N is population size and p the immature share. Source: Tableau et al. (2024); see docs/ratios.md.
"""

from typing import NamedTuple

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sizes import qualified_years, size_draws, source_flags
from models_bayes.fitting.statistics import pooled, resample, slope
from models_bayes.ratios.plausibility import limits_of, plausibility
from stifftail.core.messages import Flags, Message
from stifftail.study.ratios import AgeRatio, Growth

RATES = ("immature_share", "adult_survival", "recruitment")
FAR_MONTHS = 1.75
"""A sample this many months from the census is flagged, as one of mid-November is for a census in mid-January."""


class AgeSample(NamedTuple):
    """Draws of one winter's immature share, and the number of animals behind them."""

    immature_share: np.ndarray
    animals: float
    flags: tuple[Message, ...] = ()
    """The caveats on the sample itself, which stand beside every rate that is drawn from it."""


def add_rates(
    results: Results,
    inputs: Inputs,
    settings: AgeRatio,
    population: str,
    shares: dict[int, AgeSample],
    caveats: tuple[Message, ...] = (),
    **keep: np.ndarray,
) -> None:
    """Add one population's rates by winter and their means.

    `caveats` stand beside the means. The draws in `keep` are stored with the posterior.
    """
    sizes = population_sizes(results, inputs, settings, population)
    maximum = _maximum_recruitment(results, inputs, population, sizes, shares)
    limits = limits_of(inputs, population, sizes)._replace(maximum_recruitment=maximum)
    qualified = qualified_years(inputs, population, settings.totals)
    years = sorted(shares)
    names = (*RATES, "growth_rate", "population_size", "adults", "recruits")
    draws = {name: np.full((EXACT_DRAWS, len(years)), np.nan) for name in names}
    for at, year in enumerate(years):
        share, animals, of_sample = shares[year]
        found = {"immature_share": share}
        if year in sizes:
            size = sizes[year]
            found |= {"population_size": size, "adults": size * (1 - share), "recruits": size * share}
            if year - 1 in sizes:
                growth = size / sizes[year - 1]
                found |= {"growth_rate": growth, "adult_survival": growth * (1 - share), "recruitment": growth * share}
        for name, values in found.items():
            draws[name][:, at] = values
            flags = plausibility(name, values, limits) + (list(of_sample) if name in RATES else [])
            if name != "immature_share" and qualified & {year, year - 1}:
                flags.append(Message("qualified_count"))
            results.estimate(population, name, values, year=year, n=animals, flags=flags)
    for name in (*RATES, "growth_rate"):
        if (known := ~np.isnan(draws[name][0])).any():
            # Yearly multipliers compound, so their mean is geometric.
            values = draws[name][:, known]
            mean = np.exp(np.log(values).mean(axis=1)) if name == "growth_rate" else values.mean(axis=1)
            mixed = [] if name == "immature_share" else source_flags(results, inputs, population, settings.totals)
            flags = plausibility(name, mean, limits) + mixed + (list(caveats) if name in RATES else [])
            results.estimate(population, name, mean, n=known.sum(), flags=flags)
    known = ~np.isnan(growth := draws["growth_rate"])[0]
    if known.sum() > 2 and np.ptp(growth[0, known]) > 1e-9:
        share = slope(growth[:, known], draws["adult_survival"][:, known])
        results.estimate(population, "survival_share_of_variation", share, n=known.sum())
    if not known.any():
        results.unfitted(population, Message("no_sizes_for_rates"))
    elif lacking := [year for year in years if not {year, year - 1} <= set(sizes)]:
        results.note(population, Message("no_rates_without_counts", years=lacking))
    results.keep_draws(population, years, draws | keep)


def population_sizes(results: Results, inputs: Inputs, settings: AgeRatio, population: str) -> dict[int, np.ndarray]:
    """Draws of population size in each year in which it is known to be above zero."""
    annual = inputs.of("annual_inputs", population)
    sizes = size_draws(inputs, population, settings.totals)
    if settings.population_size == "count_less_removals":
        removed = dict(annual.select("year", "removed_before_breeding").iter_rows())
        sizes = {year: size - removed.get(year, 0) for year, size in sizes.items()}
        if emptied := [year for year, size in sizes.items() if size.min() <= 0 < removed.get(year, 0)]:
            results.caveat(population, Message("removals_reach_count", years=emptied))
    return {year: size for year, size in sizes.items() if size.min() > 0}


def _maximum_recruitment(
    results: Results, inputs: Inputs, population: str, sizes: dict[int, np.ndarray], shares: dict[int, AgeSample]
) -> np.ndarray | None:
    """Draws of maximum recruitment. None if most winters exceed it, since its prior is then at fault."""
    if (maximum := maximum_rate(inputs, population, "maximum_recruitment")) is None:
        return None
    years = [year for year in shares if {year, year - 1} <= set(sizes)]
    recruits = np.array([np.median(sizes[year] / sizes[year - 1] * shares[year].immature_share) for year in years])
    if np.sum(recruits > np.quantile(maximum, 0.975)) <= len(years) / 2:
        return maximum
    lower, upper = inputs.linked["growth"].maximum_survival
    results.caveat(population, Message("maximum_survival_too_high", lower=lower, upper=upper))
    return None


def default_maximum(growth: Growth) -> Flags:
    """The flag for a result that follows from maximum survival, where the study leaves that prior at its default."""
    if "maximum_survival" in growth.model_fields_set:
        return []
    lower, upper = growth.maximum_survival
    return [Message("default_maximum_survival", flag="rests_on_default", lower=lower, upper=upper)]


def maximum_rate(inputs: Inputs, population: str, name: str) -> np.ndarray | None:
    """Draws of a maximum rate, where `growth` has a period of maximum growth for the population."""
    growth = inputs.earlier("growth").get(None)
    if growth is None or name not in growth or population not in growth["population"]:
        return None
    draws = pooled(growth.sel(population=population), name)
    return resample(draws, EXACT_DRAWS, inputs.rng(name, population))


def note_samples(results: Results, population: str, settings: AgeRatio, has_rates: bool, small: list[int]) -> None:
    """Note the winters in `small`, whose samples were too small to use, or that no winter was large enough."""
    minimum = settings.minimum_sample
    if not has_rates and not small:
        results.unfitted(population, Message("no_aged_animals", analysis=results.analysis))
    elif not has_rates:
        results.unfitted(population, Message("no_age_sample", analysis=results.analysis, minimum=minimum))
    elif small:
        results.note(population, Message("small_age_samples", minimum=minimum, years=small))


def usable_winters(
    results: Results, population: str, settings: AgeRatio, aged: dict[int, tuple[float, float]]
) -> list[int]:
    """Choose the winters whose young and adults give an age ratio, and say why any other does not.

    A sample with no adults is of one class only. So are samples with no young, unless other winters have some.
    """
    large = {year: pair for year, pair in aged.items() if sum(pair) > settings.minimum_sample}
    has_young = any(young for young, _ in large.values())
    usable = [year for year, (_, adults) in large.items() if adults and has_young]
    if one_class := [year for year in large if year not in usable]:
        reason = Message("one_class_sample", years=one_class, lacking="adults" if has_young else "young")
        if not usable:
            results.unfitted(population, reason)
            return []
        results.caveat(population, reason)
    note_samples(
        results, population, settings, bool(usable), [y for y, pair in aged.items() if any(pair) and y not in large]
    )
    return sorted(usable)


def timing_flags(months_before: float) -> tuple[Message, ...]:
    """Flag an age sample that was taken months from the census, when the share of young was not the same."""
    if abs(months_before) < FAR_MONTHS:
        return ()
    return (Message("sample_far_from_census", months=round(abs(months_before)), is_before=months_before > 0),)
