"""The integrated population model (after Wiegers et al. 2022), and its parts run alone."""

from functools import partial
from typing import Any

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.broods import Broods
from models_bayes.population.likelihoods.joint import JointModel, assemble, build_model
from models_bayes.population.likelihoods.recaptures import Recaptures
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from models_bayes.population.sampler_options import sampler_options
from models_bayes.population.summaries.caveats import FitCaveats, find_caveats
from models_bayes.population.summaries.chick_models import add_age_curves, compare_models
from models_bayes.population.summaries.growth import geometric_mean, growth_of
from models_bayes.population.summaries.population_size import add_trajectory
from models_bayes.population.summaries.rate_estimates import add_immigration, add_make_up, add_rates, draw_arrivals
from models_bayes.population.summaries.rate_sources import add_life_cycle
from models_bayes.population.summaries.recapture_checks import add_recapture_results
from models_bayes.population.summaries.sensitivity import add_sensitivity
from models_bayes.population.summaries.stored_fit import leave_for_projections
from stifftail.study.population import Integrated, Parts


def run(settings: Parts, inputs: Inputs) -> Results:
    known = recorded_populations(inputs)
    inputs.require_populations("populations", settings.populations, known)
    assemblies = [a for population in settings.populations or known if (a := assemble(settings, inputs, population))]
    steps = [partial(step, inputs=inputs, assembly=each) for each in assemblies for step in (_fit, _compare_chicks)]
    results = inputs.each(lambda own, step: step(own), steps)
    if not assemblies and inputs.name == "recapture_survival":
        text = "There is no apparent survival: it needs every marked animal, and some met alive in a later year."
        results.note(None, text, caveat=True)
    elif not assemblies:
        raise inputs.error("", "the study has none of the records that this reads. Add a source, or remove it.")
    return results


def recorded_populations(inputs: Inputs) -> list[str]:
    """Covariates alone make no population."""
    return inputs.populations(*(table for table in inputs.tables if table != "covariates"))


def refit(settings: Integrated, inputs: Inputs, population: str, purpose: str) -> Any:
    """Only the posterior, fit to be projected. None where there is no population to follow."""
    if (assembly := assemble(settings, inputs, population)) is None or not (part := assembly.part(StateSpace)):
        return None
    model, rates = build_model(assembly, inputs)
    fit = inputs.sample(model, population, purpose, sampler_options(rates, part))
    leave_for_projections(Results(inputs.name), inputs, population, part, fit, FitCaveats())
    return fit.posterior


def _fit(results: Results, inputs: Inputs, assembly: JointModel) -> None:
    population, settings, states = assembly.population, assembly.settings, assembly.part(StateSpace)
    model, rates = build_model(assembly, inputs)
    fit = inputs.sample(model, population, options=sampler_options(rates, states))
    results.keep_fit(population, fit)
    doubts = find_caveats(results, inputs, assembly, rates, fit)
    _note_unused_settings(results, population, rates)
    if recaptures := assembly.part(Recaptures):
        doubts.general |= add_recapture_results(results, population, recaptures, rates, fit)
    if "arrived" in fit:
        draw_arrivals(fit, inputs.rng(population, "arrivals"))
        add_immigration(results, population, fit, doubts)
    for age, draws in (
        zip(("adults", "young"), fit["emigration_share"].T, strict=True) if "emigration_share" in fit else ()
    ):
        results.estimate(population, "emigration_share", draws, period=age, fit=fit)
    if states and isinstance(settings, Integrated):
        _add_population(results, inputs, population, settings, states, fit, doubts)
        add_life_cycle(results, assembly, states)
    elif isinstance(settings, Integrated):
        text = "There are no totals, so the rates are not tied to population size or growth."
        unused = [mart for mart in ("removal_events", "classified") if len(inputs.of(mart, population))]
        results.note(population, text + (" Removals and classified animals are not used." if unused else ""), True)
    add_rates(results, assembly, rates, fit, doubts)
    if broods := assembly.part(Broods):
        add_age_curves(results, population, broods, fit, settings.fledging_days)


def _compare_chicks(results: Results, inputs: Inputs, assembly: JointModel) -> None:
    if (broods := assembly.part(Broods)) and assembly.settings.compare_chick_models:
        compare_models(results, inputs, assembly.population, broods, assembly.settings)


def _note_unused_settings(results: Results, population: str, rates: Rates) -> None:
    for name in rates.settings.rates:
        if name not in rates.values:
            results.note(population, f"The settings for {name} are not used: the model has no such rate.", True)
        elif name == "reproductive_rate" and "female_share" in rates.priors:
            results.note(population, f"The settings for {name} are not used: it follows from the breeding rates.", True)


def _add_population(
    results: Results,
    inputs: Inputs,
    population: str,
    settings: Integrated,
    part: StateSpace,
    fit: Fit,
    doubts: FitCaveats,
) -> None:
    cycle = part.cycle
    if unknown := [name for name in settings.historical if name not in cycle.rates]:
        raise inputs.error(
            "historical", f"this model has no rate {unknown[0]}. Its rates are {', '.join(cycle.rates)}."
        )
    results.prior(population, "first_breeding_age", cycle.first_breeding_age)
    _describe(results, inputs, population, settings, part, fit)
    add_trajectory(results, population, part, fit, doubts)
    _add_mean_growth(results, inputs, population, settings, part, fit, doubts)
    if cycle.follows_all:
        add_make_up(results, population, part, fit, doubts)
    leave_for_projections(results, inputs, population, part, fit, doubts)
    historical = {str(name): value for name, value in settings.historical.items()}
    add_sensitivity(results, population, cycle, fit, historical, inputs.rng(population, "sensitivity"))


def _describe(
    results: Results, inputs: Inputs, population: str, settings: Integrated, part: StateSpace, fit: Fit
) -> None:
    cycle = part.cycle
    if cycle.follows_all:
        whom = "both sexes" if cycle.sexes == 2 else "females" if part.structure.females_only else "the sexes as one"
        results.prior(population, "sexes", whom)
        results.note(
            population, f"The model follows {whom}, in {cycle.ages} age classes. Its size is that of every class."
        )
    if cycle.survival == "natural_survival" and cycle.survival in settings.rates:
        results.note(population, "The settings for the survival of adults are applied to survival without removals.")
    if "brood_size" in cycle.factors and (
        idle := [rate for rate in ("clutch_size", "hatch_rate", "chick_survival") if rate in fit]
    ):
        results.note(
            population, f"Reproduction comes from the counted broods, so {', '.join(idle)} do not enter growth."
        )
    if part.structure.has_crowding and not part.crowded_rate:
        text = "Crowding acts on the young after fledging, so any that the nests and broods show is not projected."
        results.note(population, text, caveat=True)
    history = inputs.background.life_history
    if "first_breeding_age" not in settings.model_fields_set | history.model_fields_set:
        whose = f"as is usual for a {history.like.replace('_', ' ')}" if history.like else "by default"
        text = f"Females first breed at age {cycle.first_breeding_age}, {whose}. If not, set `first_breeding_age`."
        results.note(population, text, caveat=cycle.follows_all and not history.like)


def _add_mean_growth(
    results: Results,
    inputs: Inputs,
    population: str,
    settings: Integrated,
    part: StateSpace,
    fit: Fit,
    doubts: FitCaveats,
) -> None:
    years = part.years.tolist()
    span = [at for at, year in enumerate(years) if settings.mean_growth_years.holds(year)]
    if len(span) < 2:
        raise inputs.error("mean_growth_years", f"it must hold two of the years {years[0]} to {years[-1]}.")
    span = [at for at in span if at <= max(part.timeline.last_seen, span[1])]
    steps = growth_of(fit)[:, span[:-1]]
    mean = geometric_mean(steps)
    if settings.mean_growth == "arithmetic":
        results.estimate(population, "compound_growth_rate", mean, n=len(span) - 1, fit=fit)
        mean = steps.mean(axis=1)
    flags = doubts.failed | {flag: text for flag, text in doubts.general.items() if flag == "census_not_index"}
    results.growth(population, mean, n=len(span) - 1, flags=flags, fit=fit)
    results.add("periods", population, period="all", first_year=years[span[0]], last_year=years[span[-1]])
