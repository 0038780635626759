"""The culling index, and vital rates compared between culling regimes.

    culling index  c_t = (adults removed + unaged removed x adult share of the aged) / (share reported x N_t)

Where no removal is aged, the index is of all the animals removed. Source: Tableau et al. (2024); see docs/ratios.md.
"""

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Plan
from models_bayes.fitting.sizes import size_draws, sized_populations, source_flags
from models_bayes.fitting.statistics import pooled, variance_between
from models_bayes.ratios import growth
from models_bayes.ratios.age_ratio import default_maximum, maximum_rate
from models_bayes.ratios.plausibility import Limits, plausibility
from models_bayes.ratios.removal_gap import UnknownYears, reported_share, unknown_removals
from stifftail.core.messages import Flags, Message
from stifftail.study.base import Span
from stifftail.study.ratios import Culling, Growth, Period, Regime

FEWEST_WINTERS = 3
"""A regime needs rates for this many winters to be compared with another."""


def run(settings: Culling, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    populations = sized_populations(inputs)
    regimes = settings.regimes or [Regime(name="all")]
    inputs.require_populations("adult_share_years", settings.adult_share_years, populations)
    inputs.require_populations("regimes", (name for regime in regimes for name in regime.until), populations)
    periods = []
    for population in populations:
        index, gaps, caveats = _culling_index(results, inputs, population, settings)
        mixed = source_flags(results, inputs, population, settings.totals) + caveats
        own_periods = _periods(regimes, population)
        mean_index = {}
        for regime, period in zip(regimes, own_periods, strict=True):
            if rates := [rate for year, rate in index.items() if period.holds(year)]:
                flags = mixed + (gaps.flags if any(period.holds(year) for year in gaps.years) else [])
                mean = np.mean(rates, axis=0)
                mean_index[period.name] = float(np.median(mean))
                if mean_index[period.name] > 1:
                    flags.append(Message("above_count", animals=inputs.background.animals))
                results.estimate(population, "culling_rate", mean, period=period.name, n=len(rates), flags=flags)
            _timing(results, inputs, population, period.name, regime.timing_years or period)
        _compare_rates(results, inputs, population, own_periods, mean_index)
        periods += own_periods
    fit, _ = growth.fit_periods(results, inputs, _growth(settings, inputs), periods)
    if fit:
        results.keep_fit(None, fit)
    return results


def plans(settings: Culling, inputs: Inputs) -> dict[str | None, Plan]:
    """The one model of growth under every population's regimes."""
    regimes = settings.regimes or [Regime(name="all")]
    periods = [period for population in sized_populations(inputs) for period in _periods(regimes, population)]
    return growth.plans(_growth(settings, inputs), inputs, periods)


def _periods(regimes: list[Regime], population: str) -> list[Period]:
    return [
        Period(name=regime.name, population=population).model_copy(
            update={"first": regime.first, "last": regime.until.get(population, regime.last)}
        )
        for regime in regimes
    ]


def _growth(settings: Culling, inputs: Inputs) -> Growth:
    return inputs.linked.get("growth", Growth()).model_copy(update={"totals": settings.totals})


def _culling_index(
    results: Results, inputs: Inputs, population: str, settings: Culling
) -> tuple[dict[int, np.ndarray], UnknownYears, Flags]:
    """Add each year's culling index.

    Return its draws for the closed years, the years with unknown removals, and the caveats on every year.
    """
    annual, span = inputs.of("annual_inputs", population), settings.adult_share_years.get(population, Span())
    sizes, reported = size_draws(inputs, population, settings.totals), reported_share(results, inputs, population)
    gaps = unknown_removals(results, inputs, population, list(sizes)[:-1], "culling")
    sample = annual.filter(pl.col("year").is_between(*span.ends))
    adults, immatures = float(sample["removed_adult"].sum()), float(sample["removed_immature"].sum())
    has_unaged = bool(annual["removed_unaged"].sum())
    # Beside unaged animals, young alone say nothing of the adults' share.
    is_unaged_bag = has_unaged and not adults
    caveats = [Message("unaged_bag")] if is_unaged_bag else []
    stated, recorded = inputs.background.removals_of(population), set(inputs.of("monthly_removals", population)["year"])
    if not recorded and stated.began is None and stated.missing_years != "none":
        caveats.append(Message("taken_as_unculled"))
    unknown = stated.unknown_years(list(sizes), recorded)
    if is_unaged_bag:
        taken = annual["removed_adult"] + annual["removed_immature"] + annual["removed_unaged"]
    else:
        taken = annual["removed_adult"] + annual["removed_unaged"] * (adults / (adults + immatures) if adults else 0)
    index, removed_in = {}, dict.fromkeys(sizes, 0.0) | dict(zip(annual["year"], taken, strict=True))
    for year, removed in sorted(removed_in.items()):
        if year in sizes and sizes[year].min() > 0 and year not in unknown:
            rate, flags = removed / reported / sizes[year], list(caveats)
            if np.median(rate) > 1:
                flags.append(Message("above_count", animals=inputs.background.animals))
            if year == max(sizes):
                flags.append(Message("open_year"))
            else:
                index[year] = rate
            results.estimate(population, "culling_rate", rate, year=year, n=removed, flags=flags)
    if not sizes:
        results.unfitted(population, Message("no_sizes_for_culling"))
    elif has_unaged and not is_unaged_bag:
        results.note(population, Message("unaged_taken_as_adults", share=adults / (adults + immatures)))
    return index, gaps, caveats


def _timing(results: Results, inputs: Inputs, population: str, name: str, span: Span) -> None:
    """Add the share of a regime's dated adult removals that came before breeding."""
    adults = inputs.of("monthly_removals", population).filter(
        pl.col("age") == "adult",
        pl.col("timing") != "unknown",
        pl.col("year").is_between(*span.ends),
    )
    if total := float(adults["removed"].sum()):
        before = float(adults.filter(pl.col("timing") == "before_breeding")["removed"].sum())
        results.estimate(population, "removed_before_breeding_share", before / total, period=name, n=total)


def _compare_rates(
    results: Results, inputs: Inputs, population: str, periods: list[Period], mean_index: dict[str, float]
) -> None:
    """Add each regime's mean rates, and their differences from the maximum and from the lightest regime."""
    rates = inputs.earlier("plumage_ratio").get(population)
    if rates is None:
        rates = inputs.earlier("field_age_ratio").get(population)
    if rates is None and (rates := inputs.earlier("removal_age_ratio").get(population)) is not None:
        results.note(population, Message("regime_rates_from_removals"))
    if rates is None:
        return
    for parameter, short in (("adult_survival", "survival"), ("recruitment", "recruitment")):
        annual, maximum = pooled(rates, parameter), maximum_rate(inputs, population, f"maximum_{short}")
        groups = {}
        for period in periods:
            # A rate is named for the winter it ends in, so it answers to the culling of the year before.
            chosen = np.array([period.holds(year - 1) for year in rates["year"].to_numpy()]) & ~np.isnan(annual[0])
            if winters := int(chosen.sum()):
                groups[period.name] = annual[:, chosen]
                mean = groups[period.name].mean(axis=1)
                flags = plausibility(parameter, mean, Limits(maximum_recruitment=maximum))
                results.estimate(population, parameter, mean, period=period.name, n=winters, flags=flags)
                if maximum is not None:
                    drop, flags = mean - maximum, default_maximum(inputs.linked["growth"])
                    results.estimate(population, f"{short}_drop", drop, period=period.name, n=winters, flags=flags)
        # A regime with no removals on record is taken as the lightest.
        long = sorted(
            (name for name in groups if groups[name].shape[1] >= FEWEST_WINTERS),
            key=lambda name: mean_index.get(name, 0),
        )
        for name in long[1:]:
            group, lightest = groups[name], long[0]
            change = _mean_of_years(group, inputs.rng(population, name))
            change -= _mean_of_years(groups[lightest], inputs.rng(population, lightest))
            results.estimate(population, f"{short}_change", change, period=name, n=group.shape[1])
        if long[1:] and parameter == "adult_survival":
            results.prior(population, "regime of comparison", long[0])
        if 1 < len(groups) < (winters := sum(group.shape[1] for group in groups.values())):
            explained = variance_between(list(groups.values()))
            results.estimate(population, f"{short}_variance_explained", explained, n=winters)


def _mean_of_years(annual: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The mean over years by the Bayesian bootstrap, which allows for the chance of which years a regime had."""
    return (annual * rng.dirichlet(np.ones(annual.shape[1]), len(annual))).sum(axis=1)
