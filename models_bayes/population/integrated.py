"""The integrated population model, and the analyses that fit one of its kinds of record alone.

The likelihood is the product of those of all the kinds of record that a population has, which share one set of rates.
Each is in `likelihoods`, with its equation. Source: Wiegers et al. (2022); see docs/population.md.
"""

from functools import partial
from typing import Any

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit, Plan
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
from models_bayes.population.summaries.rate_estimates import add_composition, add_immigration, add_rates, draw_arrivals
from models_bayes.population.summaries.rate_sources import add_life_cycle
from models_bayes.population.summaries.recapture_checks import add_recapture_results
from models_bayes.population.summaries.sensitivity import add_sensitivity
from models_bayes.population.summaries.stored_fit import store_for_projections
from stifftail.core.messages import Message, with_flag
from stifftail.study.population import Integrated, Parts


def run(settings: Parts, inputs: Inputs) -> Results:
    known = recorded_populations(inputs)
    inputs.require_populations("populations", settings.populations, known)
    joints = [a for population in settings.populations or known if (a := assemble(settings, inputs, population))]
    steps = [partial(step, inputs=inputs, joint=each) for each in joints for step in (_fit, _compare_chicks)]
    results = inputs.each(lambda own, step: step(own), steps)
    if not joints and inputs.name == "recapture_survival":
        results.caveat(None, Message("no_recaptures"))
    elif not joints and inputs.name == "ring_survival":
        results.caveat(None, Message("no_recoveries"))
    elif not joints:
        raise inputs.error("", "the study has none of the records that this reads. Add a source, or remove it.")
    return results


def plans(settings: Parts, inputs: Inputs) -> dict[str | None, Plan]:
    """The model of each population that has the records."""
    found: dict[str | None, Plan] = {}
    for population in settings.populations or recorded_populations(inputs):
        if joint := assemble(settings, inputs, population):
            model, rates = build_model(joint, inputs)
            found[population] = Plan(model, sampler_options(rates, joint.likelihood(StateSpace)))
    return found


def recorded_populations(inputs: Inputs) -> list[str]:
    """The populations that have records in any of the analysis's marts, other than covariates."""
    return inputs.populations(*(table for table in inputs.tables if table != "covariates"))


def refit(settings: Integrated, inputs: Inputs, population: str, purpose: str) -> Any:
    """Fit again for a backtest, and give the posterior alone. None if the model does not follow population size."""
    if (joint := assemble(settings, inputs, population)) is None or not (states := joint.likelihood(StateSpace)):
        return None
    model, rates = build_model(joint, inputs)
    fit = inputs.sample(model, population, purpose, sampler_options(rates, states))
    store_for_projections(Results(inputs.name), inputs, population, states, fit, FitCaveats())
    return fit.posterior


def _fit(results: Results, inputs: Inputs, joint: JointModel) -> None:
    population, settings, states = joint.population, joint.settings, joint.likelihood(StateSpace)
    model, rates = build_model(joint, inputs)
    fit = inputs.sample(model, population, options=sampler_options(rates, states))
    results.keep_fit(population, fit)
    caveats = find_caveats(results, inputs, joint, rates, fit)
    _note_unused_settings(results, population, rates)
    if recaptures := joint.likelihood(Recaptures):
        caveats.general += add_recapture_results(results, population, recaptures, rates, fit)
    if "arrived" in fit:
        draw_arrivals(fit, inputs.rng(population, "arrivals"))
        add_immigration(results, population, fit, caveats)
    if "emigration_share" in fit:
        for age, draws in zip(("adults", "young"), fit["emigration_share"].T, strict=True):
            results.estimate(population, "emigration_share", draws, period=age, fit=fit)
    if states and isinstance(settings, Integrated):
        _add_population(results, inputs, population, settings, states, fit, caveats)
        add_life_cycle(results, joint, states)
    elif isinstance(settings, Integrated):
        has_unused = any(len(inputs.of(mart, population)) for mart in ("removal_events", "classified"))
        results.caveat(population, Message("no_totals", has_unused_records=has_unused))
    add_rates(results, joint, rates, fit, caveats)
    if broods := joint.likelihood(Broods):
        add_age_curves(results, population, broods, fit, settings.fledging_days)


def _compare_chicks(results: Results, inputs: Inputs, joint: JointModel) -> None:
    if (broods := joint.likelihood(Broods)) and joint.settings.compare_chick_models:
        compare_models(results, inputs, joint.population, broods, joint.settings)


def _note_unused_settings(results: Results, population: str, rates: Rates) -> None:
    for name in rates.settings.rates:
        if name not in rates.values:
            results.caveat(population, Message("unused_rate_settings", rate=name, is_derived=False))
        elif name == "reproductive_rate" and "female_share" in rates.priors:
            results.caveat(population, Message("unused_rate_settings", rate=name, is_derived=True))


def _add_population(
    results: Results,
    inputs: Inputs,
    population: str,
    settings: Integrated,
    states: StateSpace,
    fit: Fit,
    caveats: FitCaveats,
) -> None:
    cycle = states.cycle
    if unknown := [name for name in settings.historical if name not in cycle.rates]:
        raise inputs.error(
            "historical", f"this model has no rate {unknown[0]}. Its rates are {', '.join(cycle.rates)}."
        )
    results.prior(population, "first_breeding_age", cycle.first_breeding_age)
    _describe(results, inputs, population, settings, states, fit)
    add_trajectory(results, population, states, fit, caveats)
    _add_mean_growth(results, inputs, population, settings, states, fit, caveats)
    if cycle.follows_all:
        add_composition(results, population, states, fit, caveats)
    store_for_projections(results, inputs, population, states, fit, caveats)
    historical = {str(name): value for name, value in settings.historical.items()}
    add_sensitivity(results, population, cycle, fit, historical, inputs.rng(population, "sensitivity"))


def _describe(
    results: Results, inputs: Inputs, population: str, settings: Integrated, states: StateSpace, fit: Fit
) -> None:
    """Note the choices that were made about the form of the model."""
    cycle = states.cycle
    if cycle.follows_all:
        one_sex = "females" if states.structure.females_only else "the sexes as one"
        sexes = "both sexes" if cycle.sexes == 2 else one_sex
        results.prior(population, "sexes", sexes)
        results.note(population, Message("classes_followed", sexes=sexes, age_classes=cycle.ages))
    if cycle.survival == "natural_survival" and cycle.survival in settings.rates:
        results.note(population, Message("survival_settings_are_natural"))
    nest_rates = [rate for rate in ("clutch_size", "hatch_rate", "chick_survival") if rate in fit]
    if "brood_size" in cycle.factors and nest_rates:
        results.note(population, Message("reproduction_from_broods", unused_rates=nest_rates))
    if states.structure.has_density_dependence and not states.density_dependent_rate:
        results.caveat(population, Message("density_acts_after_fledging"))
    history = inputs.background.life_history
    if "first_breeding_age" not in settings.model_fields_set | history.model_fields_set:
        message = Message("assumed_breeding_age", age=cycle.first_breeding_age, life_history=history.like)
        results.note(population, message, is_caveat=cycle.follows_all and not history.like)


def _add_mean_growth(
    results: Results,
    inputs: Inputs,
    population: str,
    settings: Integrated,
    states: StateSpace,
    fit: Fit,
    caveats: FitCaveats,
) -> None:
    years = states.years.tolist()
    span = [at for at, year in enumerate(years) if settings.mean_growth_years.holds(year)]
    if len(span) < 2:
        raise inputs.error("mean_growth_years", f"it must hold two of the years {years[0]} to {years[-1]}.")
    span = [at for at in span if at <= max(states.timeline.last_seen, span[1])]
    steps = growth_of(fit)[:, span[:-1]]
    mean = geometric_mean(steps)
    if settings.mean_growth == "arithmetic":
        results.estimate(population, "compound_growth_rate", mean, n=len(span) - 1, fit=fit)
        mean = steps.mean(axis=1)
    flags = caveats.failed_checks + with_flag(caveats.general, "census_not_index")
    results.growth(population, mean, n=len(span) - 1, flags=flags, fit=fit)
    results.add("periods", population, period="all", first_year=years[span[0]], last_year=years[span[-1]])
