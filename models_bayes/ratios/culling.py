"""The culling index, and vital rates compared between culling regimes."""

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import pooled, variance_between
from models_bayes.ratios.age_ratio import maximum_rate, plausibility
from models_bayes.ratios.growth import fit_periods
from models_bayes.ratios.removal_gap import note_removal_gap
from stifftail.core.years import year_list
from stifftail.study.base import Span
from stifftail.study.ratios import Culling, Growth, Period, Regime


def run(settings: Culling, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    populations = inputs.populations("annual_inputs")
    regimes = settings.regimes or [Regime(name="all")]
    inputs.require_populations("adult_share_years", settings.adult_share_years, populations)
    inputs.require_populations("regimes", (name for regime in regimes for name in regime.until), populations)
    periods = []
    for population in populations:
        index = _culling_index(results, inputs, population, settings.adult_share_years.get(population, Span()))
        if index:
            note_removal_gap(results, inputs, population, max(index) + 1)
        mine = [
            Period(name=regime.name, population=population).model_copy(
                update={"first": regime.first, "last": regime.until.get(population, regime.last)}
            )
            for regime in regimes
        ]
        for regime, period in zip(regimes, mine, strict=True):
            if rates := [rate for year, rate in index.items() if period.holds(year)]:
                results.estimate(population, "culling_rate", float(np.mean(rates)), period=period.name, n=len(rates))
            _timing(results, inputs, population, period.name, regime.timing_years or period)
        _compare_rates(results, inputs, population, mine)
        periods += mine
    fit, _ = fit_periods(results, inputs, inputs.linked.get("growth", Growth()), periods)
    if fit:
        results.keep_fit(None, fit)
    return results


def _culling_index(results: Results, inputs: Inputs, population: str, span: Span) -> dict[int, float]:
    """Adults removed for each bird counted. Unaged birds are split as the aged ones are."""
    annual = inputs.of("annual_inputs", population)
    sample = annual.filter(pl.col("year").is_between(*span.ends))
    adults, immatures = float(sample["removed_adult"].sum()), float(sample["removed_immature"].sum())
    adult_share = adults / (adults + immatures) if adults + immatures else None
    index, unknown = {}, []
    for year, count, adult, unaged in annual["year", "count", "removed_adult", "removed_unaged"].iter_rows():
        if unaged and adult_share is None:
            unknown.append(year)
        elif count:
            removed = adult + unaged * (adult_share or 0)
            flags = {"above_count": "More adults were removed than birds were counted."} if removed > count else {}
            if year == annual.drop_nulls("count")["year"].max():
                flags["open_year"] = "No later census closes this year, so its removals may not all be in."
            else:
                index[year] = removed / count
            results.estimate(population, "culling_rate", removed / count, year=year, n=removed, flags=flags)
    if unknown:
        results.note(population, f"No culling index for {year_list(unknown)}: no removals were aged.", caveat=True)
    elif annual["removed_unaged"].sum():
        results.note(population, f"Of unaged removals, {adult_share:.0%} are taken as adults.")
    return index


def _timing(results: Results, inputs: Inputs, population: str, name: str, span: Span) -> None:
    adults = inputs.of("monthly_removals", population).filter(
        pl.col("age") == "adult",
        pl.col("timing") != "unknown",
        pl.col("year").is_between(*span.ends),
    )
    if total := float(adults["removed"].sum()):
        before = float(adults.filter(pl.col("timing") == "before_breeding")["removed"].sum())
        results.estimate(population, "removed_before_breeding_share", before / total, period=name, n=total)


def _compare_rates(results: Results, inputs: Inputs, population: str, periods: list[Period]) -> None:
    rates = inputs.earlier("plumage_ratio").get(population)
    if rates is None and (rates := inputs.earlier("removal_age_ratio").get(population)) is not None:
        results.note(population, "Survival and recruitment by regime come from the age of removals.")
    if rates is None:
        return
    for parameter, short in (("adult_survival", "survival"), ("recruitment", "recruitment")):
        annual, maximum = pooled(rates, parameter), maximum_rate(inputs, population, f"maximum_{short}")
        groups = []
        for period in periods:
            # A rate is named for the winter it ends in, so it answers to the culling of the year before.
            chosen = np.array([period.holds(year - 1) for year in rates["year"].to_numpy()]) & ~np.isnan(annual[0])
            if winters := int(chosen.sum()):
                groups.append(annual[:, chosen])
                mean = groups[-1].mean(axis=1)
                flags = plausibility(parameter, mean, maximum)
                results.estimate(population, parameter, mean, period=period.name, n=winters, flags=flags)
                if maximum is not None:
                    results.estimate(population, f"{short}_drop", mean - maximum, period=period.name, n=winters)
        if 1 < len(groups) < (winters := sum(group.shape[1] for group in groups)):
            results.estimate(population, f"{short}_variance_explained", variance_between(groups), n=winters)
