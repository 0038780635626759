"""Potential excess growth and prescribed take level, set against the actual take."""

import json
from typing import Any

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Draws, Flags, Results
from models_bayes.fitting.sizes import size_draws, source_flags
from models_bayes.fitting.statistics import pooled, resample
from models_bayes.management.backtest.verdicts import failures
from models_bayes.ratios.removal_gap import reported_share, unknown_removals
from stifftail.study.management import SustainableTake
from stifftail.study.schema import DEFAULT_POPULATION

SURE = 0.9
FAR_ABOVE = 2
"""The prescribed level takes half the maximum increase, so beyond this it takes more than the fitted rates give."""


def maximum_growth(survival: np.ndarray, age: float, life_history: str) -> np.ndarray:
    """The demographic-invariant estimates of Niel and Lebreton."""
    if life_history == "long_lived":
        middle = survival * age - survival + age + 1
        return (middle + np.sqrt(middle**2 - 4 * survival * age**2)) / (2 * age)
    growth = np.full_like(survival, np.e)
    for _ in range(200):
        growth = np.exp(1 / (age + survival / (growth - survival)))
    return growth


def run(settings: SustainableTake, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    age, age_flags = _first_breeding_age(settings, inputs)
    results.prior(None, "first_breeding_age", age)
    for key in ("life_history", "safety_factor", "objective", "theta"):
        results.prior(None, key, str(getattr(settings, key)).replace("_", "-"))
    populations = {*inputs.populations("annual_inputs"), *inputs.earlier("integrated")} or {DEFAULT_POPULATION}
    for population in sorted(map(str, populations)):
        survival, survival_flags = _survival(results, inputs, settings, population)
        growth, flags = maximum_growth(survival, age, settings.life_history), age_flags | survival_flags
        flags |= _against_the_fit(inputs, population, growth)
        results.estimate(population, "maximum_growth", growth, flags=flags)
        shares = {
            "potential_excess_growth": settings.safety_factor * (growth - 1),
            "prescribed_take_level": settings.objective * (growth - 1) * settings.theta / (1 + settings.theta),
        }
        sizes, size_flags = _sizes(results, inputs, settings, population)
        for text in (flags := flags | size_flags).values():
            results.note(population, text, caveat=True)
        takes = _takes(results, inputs, population, list(sizes))
        for year, size in sizes.items():
            for name, share in shares.items():
                results.estimate(population, name, share * size, year=year, flags=flags)
                if year in takes:
                    chance = float(np.mean(takes[year] > share * size))
                    results.estimate(population, f"take_above_{name}_probability", chance, year=year, flags=flags)
            if year in takes:
                results.estimate(population, "actual_take", takes[year], year=year)
    return results


def _first_breeding_age(settings: SustainableTake, inputs: Inputs) -> tuple[float, Flags]:
    history = inputs.background.life_history
    for stated in (settings, inputs.linked.get("integrated"), history):
        if stated and "first_breeding_age" in stated.model_fields_set and stated.first_breeding_age:
            return stated.first_breeding_age, {}
    age = history.breeding_age(settings)
    text = (
        f"This takes first breeding at age {age:g}, a default. Later breeding allows less: state `first_breeding_age`."
    )
    return age, {"default_breeding_age": text}


def _against_the_fit(inputs: Inputs, population: str, maximum: np.ndarray) -> Flags:
    """The formula knows nothing of births, and a model of the same population does."""
    if (fit := _natural_model(inputs, population)) is None or "natural_growth_rate" not in fit:
        return {}
    # The stream of the survival, so that both keep the order of the fit's draws.
    fitted = resample(pooled(fit, "natural_growth_rate"), EXACT_DRAWS, inputs.rng(population, "survival"))
    text = f"Maximum growth is {np.median(maximum):.2f}, but with no removals the fitted rates give "
    if np.mean(fitted > maximum) > SURE:
        text += f"{np.median(fitted):.2f}. The level may be too low: check `first_breeding_age` and `life_history`."
    elif np.mean(maximum - 1 > FAR_ABOVE * (fitted - 1)) > SURE and "crowding" not in fit:
        text += (
            f"only {np.median(fitted):.2f}. Unless crowding holds growth down, this level is too high, and a take "
            "within it may cause a decline. Breeding or survival may be poor here, or `first_breeding_age` later."
        )
    else:
        return {}
    return {"growth_contradicted": text}


def _last_complete_year(results: Results, inputs: Inputs, population: str, recorded: list[int]) -> int:
    """The last with removals, if a census closes it or they run as late in it as they usually do."""
    annual = inputs.of("annual_inputs", population)
    if len(recorded) == 1:
        results.note(population, f"The take is that of {recorded[0]}, which may not be a whole year's.", caveat=True)
    if len(recorded) == 1 or len(annual.filter(pl.col("year") > recorded[-1]).drop_nulls("count")):
        return recorded[-1]
    since_breeding = (pl.col("month") - inputs.background.season.breeding_month) % 12
    place = (since_breeding + 12 * (pl.col("timing") != "before_breeding")).fill_null(24)
    ends = inputs.of("monthly_removals", population).group_by("year").agg(end=place.max()).sort("year")
    *usual, last = ends.filter(pl.col("year").is_in(recorded))["end"]
    return recorded[-1] if last >= np.median(usual) else recorded[-2]


def _takes(results: Results, inputs: Inputs, population: str, years: list[int | None]) -> dict[int | None, Draws]:
    """The actual take of those years for which it is known. A stated size, whose year is None, gets the last."""
    annual = inputs.of("annual_inputs", population)
    taken = {year: sum(n) for year, *n in annual["year", "removed_adult", "removed_immature", "removed_unaged"].rows()}
    if not any(taken.values()):
        return {}
    reported = reported_share(results, inputs, population)
    if years == [None]:
        last = _last_complete_year(results, inputs, population, [year for year, take in taken.items() if take])
        results.add("periods", population, period="all", first_year=last, last_year=last)
        results.note(population, f"The stated size is set against the take of {last}, the last complete census year.")
        return {None: taken[last] / reported}
    # The last census year has no census to close it, so its removals may not all be in.
    closed = [year for year in years[:-1] or [year for year in years if taken.get(year)] if year]
    gaps = unknown_removals(results, inputs, population, closed, "their take is not compared")
    return {year: taken.get(year, 0) / reported for year in closed if year not in gaps.years}


def _natural_model(inputs: Inputs, population: str) -> Any:
    """A fit that parts natural deaths from removals, if the study has one."""
    fits = (inputs.earlier(model).get(population) for model in ("harvest_model", "integrated"))
    return next((fit for fit in fits if fit is not None and "natural_survival" in fit), None)


def _inherited(inputs: Inputs, fit: Any, population: str) -> Flags:
    backtest = getattr(inputs.earlier("backtest").get(population), "attrs", None)
    caveats = [*failures(backtest, fit.attrs.get("analysis")), *json.loads(fit.attrs.get("caveats", "[]"))]
    return {"rests_on_fit": " ".join(caveats)} if caveats else {}


def _survival(results: Results, inputs: Inputs, settings: SustainableTake, population: str) -> tuple[np.ndarray, Flags]:
    rng, history = inputs.rng(population, "survival"), inputs.background.life_history
    if settings.adult_survival:
        results.prior(population, "adult_survival", settings.adult_survival)
        return rng.beta(*settings.adult_survival.shapes, EXACT_DRAWS), {}
    if (fit := _natural_model(inputs, population)) is not None:
        is_harvest = "typical_survival" in fit
        whose = "harvest" if is_harvest else "integrated"
        results.prior(population, "adult_survival", f"the {whose} model's natural survival")
        draws = pooled(fit, "typical_survival") if is_harvest else pooled(fit, "natural_survival").mean(axis=1)
        return resample(draws, EXACT_DRAWS, rng), _inherited(inputs, fit, population)
    if (fit := inputs.earlier("integrated").get(population)) is not None and "adult_survival" in fit:
        results.prior(population, "adult_survival", "the integrated model's")
        text = (
            "Sustainable take uses survival that includes any hunting, so it is overstated. State `adult_survival` "
            "without it."
        )
        flags = {"hunted_survival": text} | _inherited(inputs, fit, population)
        return resample(pooled(fit, "adult_survival").mean(axis=1), EXACT_DRAWS, rng), flags
    if history.adult_survival:
        results.prior(population, "adult_survival", history.adult_survival)
        flags = {"rests_on_default": "Survival is the usual one for the `life_history`. State `adult_survival`."}
        is_stated = "adult_survival" in history.model_fields_set
        return rng.beta(*history.adult_survival.shapes, EXACT_DRAWS), {} if is_stated else flags
    raise inputs.error("adult_survival", f"no model gives it for {population}. State it as {{mean: 0.8, sd: 0.03}}.")


def _sizes(
    results: Results, inputs: Inputs, settings: SustainableTake, population: str
) -> tuple[dict[int | None, np.ndarray], Flags]:
    if settings.population_size:
        return {None: inputs.rng(population, "size").lognormal(*settings.population_size.lognormal, EXACT_DRAWS)}, {}
    fit = None if settings.totals else _natural_model(inputs, population)
    if fit is not None and not fit.attrs.get("females_only"):
        # The stream of the survival, so that both keep the order of the fit's draws.
        sizes = resample(pooled(fit, "population_size"), EXACT_DRAWS, inputs.rng(population, "survival"))
        return dict(zip(fit["year"].to_numpy().tolist(), sizes.T, strict=True)), _inherited(inputs, fit, population)
    totals = settings.totals or "census"
    if not (counts := size_draws(inputs, population, totals)):
        raise inputs.error(
            "population_size",
            f"{population} has neither a census nor a model of all its animals. State it as {{mean: 5000, sd: 500}}.",
        )
    exact = (
        "the census, taken as exact and complete" if totals == "census" else "the site index's total, taken as complete"
    )
    results.note(population, f"Population size is {exact}.")
    return dict(counts.items()), source_flags(results, inputs, population, totals)
