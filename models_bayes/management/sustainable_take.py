"""The `sustainable_take` analysis: potential excess growth and prescribed take level, set against the actual take.

    potential excess growth  = safety factor x (maximum growth - 1) x N
    prescribed take level    = objective x (maximum growth - 1) x theta / (1 + theta) x N

These are the rules of the R package popharvest. See docs/management.md.
"""

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Draws, Results
from models_bayes.fitting.sizes import size_draws, source_flags
from models_bayes.fitting.statistics import pooled, resample
from models_bayes.fitting.stored import StoredFit
from models_bayes.ratios.removal_gap import reported_share, unknown_removals
from stifftail.core.messages import Flags, Message
from stifftail.study.management import SustainableTake
from stifftail.study.schema import DEFAULT_POPULATION

SURE = 0.9
FAR_ABOVE = 2
"""The prescribed level takes half the maximum increase, so it is too high if that is over twice the fitted one."""


def maximum_growth(survival: np.ndarray, age: float, life_history: str) -> np.ndarray:
    """Maximum growth from adult survival and age at first breeding, by Niel and Lebreton's demographic invariants."""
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
        growth, flags = maximum_growth(survival, age, settings.life_history), age_flags + survival_flags
        flags += _against_the_fit(inputs, population, growth)
        results.estimate(population, "maximum_growth", growth, flags=flags)
        shares = {
            "potential_excess_growth": settings.safety_factor * (growth - 1),
            "prescribed_take_level": settings.objective * (growth - 1) * settings.theta / (1 + settings.theta),
        }
        sizes, size_flags = _sizes(results, inputs, settings, population)
        flags += size_flags
        results.caveat(population, *flags)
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
            return stated.first_breeding_age, []
    age = history.breeding_age(settings)
    return age, [Message("default_breeding_age", age=age)]


def _against_the_fit(inputs: Inputs, population: str, maximum: np.ndarray) -> Flags:
    """Flag a maximum growth that a model of the same population contradicts. The formula knows nothing of births."""
    if (fit := _natural_model(inputs, population)) is None:
        return []
    # This is the stream that survival uses, so that both keep the order of the fit's draws.
    fitted = resample(pooled(fit.variables, "natural_growth_rate"), EXACT_DRAWS, inputs.rng(population, "survival"))
    is_too_low = np.mean(fitted > maximum) > SURE
    is_too_high = np.mean(maximum - 1 > FAR_ABOVE * (fitted - 1)) > SURE and "crowding" not in fit.variables
    if not (is_too_low or is_too_high):
        return []
    return [Message("growth_contradicted", maximum=np.median(maximum), fitted=np.median(fitted), is_too_low=is_too_low)]


def _last_complete_year(results: Results, inputs: Inputs, population: str, recorded: list[int]) -> int:
    """The last year with removals if a census closes it or they run as late as usual, and else the one before."""
    annual = inputs.of("annual_inputs", population)
    if len(recorded) == 1:
        results.caveat(population, Message("take_of_one_year", year=recorded[0]))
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
        results.note(population, Message("take_of_last_year", year=last))
        return {None: taken[last] / reported}
    # The last census year has no census to close it, so its removals may not all be in.
    closed = [year for year in years[:-1] or [year for year in years if taken.get(year)] if year]
    gaps = unknown_removals(results, inputs, population, closed, "sustainable_take")
    return {year: taken.get(year, 0) / reported for year in closed if year not in gaps.years}


def _natural_model(inputs: Inputs, population: str) -> StoredFit | None:
    """A fit that tells natural deaths from removals, if the study has one."""
    fits = (inputs.stored_fit(model, population) for model in ("harvest_model", "integrated"))
    return next((fit for fit in fits if fit and "natural_survival" in fit.variables), None)


def _inherited(inputs: Inputs, fit: StoredFit, population: str) -> Flags:
    """The caveats of a fit, and of its backtest, as one flag for the numbers that are taken from it."""
    caveats = inputs.backtest_failures(fit.model, population) + fit.caveats
    return [Message("rests_on_fit", caveats=caveats)] if caveats else []


def _survival(results: Results, inputs: Inputs, settings: SustainableTake, population: str) -> tuple[np.ndarray, Flags]:
    """Draws of adult survival: as stated, or else from a model, or else from the life history."""
    rng, history = inputs.rng(population, "survival"), inputs.background.life_history
    if settings.adult_survival:
        results.prior(population, "adult_survival", settings.adult_survival)
        return rng.beta(*settings.adult_survival.shapes, EXACT_DRAWS), []
    if fit := _natural_model(inputs, population):
        if fit.model == "harvest_model":
            whose, draws = "harvest", pooled(fit.variables, "typical_survival")
        else:
            whose, draws = "integrated", pooled(fit.variables, "natural_survival").mean(axis=1)
        results.prior(population, "adult_survival", f"the {whose} model's natural survival")
        return resample(draws, EXACT_DRAWS, rng), _inherited(inputs, fit, population)
    if (fit := inputs.stored_fit("integrated", population)) and "adult_survival" in fit.variables:
        results.prior(population, "adult_survival", "the integrated model's")
        flags = [Message("hunted_survival"), *_inherited(inputs, fit, population)]
        return resample(pooled(fit.variables, "adult_survival").mean(axis=1), EXACT_DRAWS, rng), flags
    if history.adult_survival:
        results.prior(population, "adult_survival", history.adult_survival)
        is_stated = "adult_survival" in history.model_fields_set
        flags = [] if is_stated else [Message("usual_survival", flag="rests_on_default")]
        return rng.beta(*history.adult_survival.shapes, EXACT_DRAWS), flags
    raise inputs.error("adult_survival", f"no model gives it for {population}. State it as {{mean: 0.8, sd: 0.03}}.")


def _sizes(
    results: Results, inputs: Inputs, settings: SustainableTake, population: str
) -> tuple[dict[int | None, np.ndarray], Flags]:
    """Draws of population size by year: as stated (under the year None), or from a model, or from the totals."""
    if settings.population_size:
        return {None: inputs.rng(population, "size").lognormal(*settings.population_size.lognormal, EXACT_DRAWS)}, []
    fit = None if settings.totals else _natural_model(inputs, population)
    if fit is not None and not fit.attributes["females_only"]:
        # This is the stream that survival uses, so that both keep the order of the fit's draws.
        sizes = resample(pooled(fit.variables, "population_size"), EXACT_DRAWS, inputs.rng(population, "survival"))
        years = fit.variables["year"].to_numpy().tolist()
        return dict(zip(years, sizes.T, strict=True)), _inherited(inputs, fit, population)
    totals = settings.totals or "census"
    if not (counts := size_draws(inputs, population, totals)):
        raise inputs.error(
            "population_size",
            f"{population} has neither a census nor a model of all its animals. State it as {{mean: 5000, sd: 500}}.",
        )
    results.note(population, Message("size_taken_as_complete", totals=totals))
    return dict(counts.items()), source_flags(results, inputs, population, totals)
