"""Potential excess growth and prescribed take level, set against the actual take."""

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import pooled, resample
from stifftail.study.management import SustainableTake
from stifftail.study.schema import DEFAULT_POPULATION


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
    if "first_breeding_age" not in settings.model_fields_set and (integrated := inputs.linked.get("integrated")):
        settings = settings.model_copy(update={"first_breeding_age": integrated.first_breeding_age})
    for key in ("first_breeding_age", "life_history", "safety_factor", "objective", "theta"):
        results.prior(None, key, str(getattr(settings, key)).replace("_", "-"))
    populations = {*inputs.populations("annual_inputs"), *inputs.earlier("integrated")} or {DEFAULT_POPULATION}
    for population in sorted(map(str, populations)):
        growth = maximum_growth(
            _survival(results, inputs, settings, population), settings.first_breeding_age, settings.life_history
        )
        results.estimate(population, "maximum_growth", growth)
        shares = {
            "potential_excess_growth": settings.safety_factor * (growth - 1),
            "prescribed_take_level": settings.objective * (growth - 1) * settings.theta / (1 + settings.theta),
        }
        annual = inputs.of("annual_inputs", population)
        taken = {
            year: sum(birds)
            for year, *birds in annual["year", "removed_adult", "removed_immature", "removed_unaged"].rows()
        }
        sizes = _sizes(results, inputs, settings, population)
        for year, size in sizes.items():
            take = taken.get(year, 0) if year else next((n for n in reversed(taken.values()) if n), 0)
            # The last census year has no census to close it, so its removals may not all be in.
            known = any(taken.values()) and (
                year is None or year < max(filter(None, sizes)) or (len(sizes) == 1 and take)
            )
            for name, share in shares.items():
                results.estimate(population, name, share * size, year=year)
                if known:
                    results.estimate(
                        population, f"take_above_{name}_probability", float(np.mean(take > share * size)), year=year
                    )
            if known:
                results.estimate(population, "actual_take", take, year=year)
    return results


def _survival(results: Results, inputs: Inputs, settings: SustainableTake, population: str) -> np.ndarray:
    rng = inputs.rng(population, "survival")
    if settings.adult_survival:
        results.prior(population, "adult_survival", settings.adult_survival)
        return rng.beta(*settings.adult_survival.shapes, EXACT_DRAWS)
    if (fit := inputs.earlier("harvest_model").get(population)) is not None:
        results.prior(population, "adult_survival", "the harvest model's natural survival")
        return resample(pooled(fit, "typical_survival"), EXACT_DRAWS, rng)
    if (fit := inputs.earlier("integrated").get(population)) is not None and "adult_survival" in fit:
        results.prior(population, "adult_survival", "the integrated model's")
        results.note(
            population,
            (
                "Sustainable take uses survival that includes any hunting, so it is overstated. State "
                "`adult_survival` without it."
            ),
            True,
        )
        return resample(pooled(fit, "adult_survival").mean(axis=1), EXACT_DRAWS, rng)
    raise inputs.error("adult_survival", f"no model gives it for {population}. State it as {{mean: 0.8, sd: 0.03}}.")


def _sizes(
    results: Results, inputs: Inputs, settings: SustainableTake, population: str
) -> dict[int | None, np.ndarray]:
    rng = inputs.rng(population, "size")
    if settings.population_size:
        results.note(population, "The stated population size is set against the latest year's take.")
        return {None: rng.lognormal(*settings.population_size.lognormal, EXACT_DRAWS)}
    if (fit := inputs.earlier("harvest_model").get(population)) is not None:
        sizes = resample(pooled(fit, "population_size"), EXACT_DRAWS, inputs.rng(population, "survival"))
        return dict(zip(fit["year"].to_numpy().tolist(), sizes.T, strict=True))
    counts = inputs.of("annual_inputs", population)["year", "count"].drop_nulls().rows()
    if not counts:
        raise inputs.error("population_size", f"{population} has no census. State it as {{mean: 5000, sd: 500}}.")
    results.note(population, "Population size is the census, taken as exact and complete.")
    return {year: np.full(EXACT_DRAWS, count) for year, count in counts}
