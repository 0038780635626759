"""The integrated population model (after Wiegers et al. 2022), and its nest, brood and ring parts run alone."""

import json
from dataclasses import asdict

import numpy as np

from models_bayes.fitting.checks import predictive_check, prior_influence, thinned
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.chick_models import add_age_curves, compare_models
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.parts.assembly import Assembly, assemble, build_model
from models_bayes.population.parts.broods import Broods
from models_bayes.population.parts.population import Population, reproduction_factors
from models_bayes.population.parts.rates import Rates
from models_bayes.population.sensitivity import add_sensitivity
from stifftail.core.parameters import label
from stifftail.core.years import year_list
from stifftail.study.population import COUNT_RATES, Integrated, Parts

TARGET_ACCEPT = 0.85
SURVIVAL_RATES = ("adult_survival", "first_year_survival", "recovery_rate")
NEST_RATES = ("nest_success", "nest_success_with_renesting")


def run(settings: Parts, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    known = inputs.populations(*(table for table in inputs.tables if table != "covariates"))
    inputs.require_populations("populations", settings.populations, known)
    assemblies = [a for population in settings.populations or known if (a := assemble(settings, inputs, population))]
    if not assemblies:
        raise inputs.error("", "the study has none of the records that this reads. Add a source, or remove it.")
    for assembly in assemblies:
        population = assembly.population
        model, rates = build_model(assembly, settings, inputs)
        fit = inputs.sample(model, population, target=TARGET_ACCEPT)
        results.keep_fit(population, fit)
        _add_assumptions(results, assembly, rates)
        _add_rates(results, assembly, rates, fit)
        posterior = thinned(fit)
        for part in assembly.parts:
            predictive_check(
                results, population, part.mart, *part.replicate(posterior, inputs.rng(population, part.mart))
            )
        if broods := assembly.part(Broods):
            add_age_curves(results, population, broods, fit, settings.fledging_days)
            if settings.compare_chick_models:
                compare_models(results, inputs, population, broods, settings)
        if isinstance(settings, Integrated):
            _add_population(results, inputs, assembly, settings, fit)
    return results


def _add_assumptions(results: Results, assembly: Assembly, rates: Rates) -> None:
    population, settings = assembly.population, rates.settings
    for parameter, prior in rates.priors.items():
        results.prior(population, parameter, prior)
    if usual := [
        k
        for k in ("nest_days", "renesting", "fledging_days")
        if k in rates.priors and k not in settings.model_fields_set
    ]:
        values = "; ".join(f"{key} = {rates.priors[key]}" for key in usual)
        results.note(
            population,
            f"The study does not state these, so defaults that suit a dabbling duck are used: {values}.",
            True,
        )
    for name in settings.rates:
        if name not in rates.values:
            results.note(population, f"The settings for {name} are not used: the model has no such rate.", True)
        elif name == "reproductive_rate" and "female_share" in rates.priors:
            results.note(population, f"The settings for {name} are not used: it follows from the breeding rates.", True)


def _add_rates(results: Results, assembly: Assembly, rates: Rates, fit: Fit) -> None:
    population, years = assembly.population, assembly.years.tolist()
    weak = {
        name: prior_influence(results, population, name, fit[f"{name}_typical"], quantile)
        for name, quantile in rates.prior_quantiles.items()
    }
    for name in rates.values:
        if name == "population_size":
            continue
        sizes = _sample_sizes(name, rates)
        # Survival out of the last year has neither a next total nor, as a rule, any rings.
        shown = len(years) - (name in SURVIVAL_RATES and not sizes[-1] and len(years) > 1)
        draws, sizes = fit[name][:, :shown], sizes[:shown]
        mean, n = (
            draws.mean(axis=1),
            None if name == "reproductive_rate" else sizes.max() if name in SURVIVAL_RATES else sizes.sum(),
        )
        flags = weak.get(name, {}) | _weakness(name, mean, sizes)
        results.estimate(population, name, mean, n=n, flags=flags, fit=fit)
        for at, year in enumerate(years[:shown] if years != [0] else []):
            lacking = {"no_data": "No records inform this year directly; the model fills it in."}
            n = None if name == "reproductive_rate" else sizes[at]
            results.estimate(
                population, name, draws[:, at], year=year, n=n, flags=None if sizes[at] else lacking, fit=fit
            )
        form = rates.form(name)
        for term, title in [
            ("trend", "trend"),
            ("year_sd", "sd of year effects"),
            *((f"effect_{at}", c) for at, c in enumerate(form.covariates)),
        ]:
            if f"{name}_{term}" in fit:
                parameter = "year_effect_sd" if term == "year_sd" else "coefficient"
                results.estimate(
                    population, parameter, fit[f"{name}_{term}"], period=f"{label(name)}: {title}", fit=fit
                )


def _sample_sizes(name: str, rates: Rates) -> np.ndarray:
    none = np.zeros(len(rates.years))
    if name == "reproductive_rate" and isinstance(rates.settings, Integrated):
        factors = [f for f in reproduction_factors(rates.settings, rates.samples) if f != name]
        return np.min([_sample_sizes(factor, rates) for factor in factors] or [none], axis=0)
    return rates.samples.get("daily_nest_survival" if name in NEST_RATES else name, none)


def _weakness(name: str, mean: np.ndarray, sizes: np.ndarray) -> Flags:
    lower, upper = np.quantile(mean, [0.025, 0.975])
    flags = {}
    if upper > lower and np.count_nonzero(sizes) < len(sizes) / 2:
        years = f"direct records in only {np.count_nonzero(sizes)} of {len(sizes)} years"
        flags["few_data"] = (
            f"{label(name)} has {years if sizes.any() else 'no direct records'}, so it is largely inferred."
        )
    if upper > 4 * lower if name in COUNT_RATES else upper - lower > 0.5:
        flags["barely_informed"] = f"The data barely inform {label(name).lower()}."
    return flags


def _add_population(results: Results, inputs: Inputs, assembly: Assembly, settings: Integrated, fit: Fit) -> None:
    population, years = assembly.population, assembly.years.tolist()
    if not (part := assembly.part(Population)):
        results.note(population, "There are no totals, so the rates are not tied to population size or growth.", True)
        return
    sizes, totals = fit["population_size"], dict(part.records["year", "total"].rows())
    growth = sizes[:, 1:] / sizes[:, :-1]
    for at, year in enumerate(years):
        flags = None if year in totals else {"no_data": "There is no total for this year; the model fills it in."}
        results.estimate(population, "population_size", sizes[:, at], year=year, flags=flags, fit=fit)
        if year in totals:
            results.estimate(population, "observed_total", totals[year], year=year)
        if at:
            results.estimate(population, "growth_rate", growth[:, at - 1], year=year, flags=flags, fit=fit)
    if missing := [year for year in years if year not in totals]:
        results.note(population, f"Population size in {year_list(missing)} is estimated without a total.")
    results.estimate(population, "count_error", fit["count_error"], n=len(totals), fit=fit)
    span = [at for at, year in enumerate(years) if settings.mean_growth_years.holds(year)]
    if len(span) < 2:
        raise inputs.error("mean_growth_years", f"it must hold two of the years {years[0]} to {years[-1]}.")
    steps = growth[:, span[:-1]]
    mean = np.exp(np.log(steps).mean(axis=1))
    if settings.mean_growth == "arithmetic":
        results.estimate(population, "compound_growth_rate", mean, n=len(span) - 1, fit=fit)
        mean = steps.mean(axis=1)
    results.growth(population, mean, n=len(span) - 1, fit=fit)
    results.add("periods", population, period="all", first_year=years[span[0]], last_year=years[span[-1]])

    factors = tuple(reproduction_factors(settings, assembly.samples()))
    multiplier = 1 if factors == ("reproductive_rate",) else settings.female_share
    first_year = "first_year_survival" if assembly.separate_first_year else "adult_survival"
    cycle = LifeCycle(factors, multiplier, settings.first_breeding_age, first_year)
    if unknown := [name for name in settings.historical if name not in cycle.rates]:
        raise inputs.error(
            "historical", f"this model has no rate {unknown[0]}. Its rates are {', '.join(cycle.rates)}."
        )
    if "brood_size" in factors and (idle := [r for r in ("clutch_size", "hatch_rate", "chick_survival") if r in fit]):
        results.note(
            population, f"Reproduction comes from the counted broods, so {', '.join(idle)} do not enter growth."
        )
    fit.posterior.attrs |= {"life_cycle": json.dumps(asdict(cycle)), "females_per_unit": settings.females_per_unit}
    annual = {name: fit[name] for name in (*cycle.rates, "population_size")}
    historical = {str(name): value for name, value in settings.historical.items()}
    add_sensitivity(results, population, cycle, annual, historical, inputs.rng(population, "sensitivity"))
