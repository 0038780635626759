"""The harvest model: a preset of the life cycle, with young, adults, and recruits counted at the census."""

from typing import Any

import numpy as np

from models_bayes.fitting import priors
from models_bayes.fitting.checks import prior_influence
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.likelihoods.joint import JointModel, build_model
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.calendar import usual_breeding
from models_bayes.population.process.records import Records, read_records
from models_bayes.population.process.structure import Counting, Structure
from models_bayes.population.sampler_options import sampler_options
from models_bayes.population.summaries.caveats import FitCaveats, find_caveats
from models_bayes.population.summaries.growth import geometric_mean, growth_of
from models_bayes.population.summaries.population_size import add_trajectory, count_flags, young_share
from models_bayes.population.summaries.rate_sources import add_life_cycle
from models_bayes.population.summaries.stored_fit import leave_for_projections
from models_bayes.ratios.male_share import male_share, stated_male_share
from stifftail.study.background import LifeHistory
from stifftail.study.base import Normal
from stifftail.study.population import HarvestModel, Parts, Rate

FEWEST_COUNTS = 4
KEYS = {name: name for name in ("detection", "natural_survival", "natural_recruitment", "vulnerability")}
KEYS["first_year_survival"] = "young_survival"
"""Parameter: the key of its prior."""


def run(settings: HarvestModel, inputs: Inputs) -> Results:
    known = inputs.populations("annual_inputs")
    inputs.require_populations("populations", settings.populations, known)
    return inputs.each(lambda own, population: _fit(own, settings, inputs, population), settings.populations or known)


def _fit(results: Results, settings: HarvestModel, inputs: Inputs, population: str) -> None:
    if (part := harvest_part(settings, inputs, population)) is None:
        text = f"The harvest model needs {FEWEST_COUNTS} counts, not all zero, so it is not fitted."
        results.note(population, text, caveat=True)
        return
    model, rates = build_model(assembly := JointModel(population, part.years, [part], Parts()), inputs)
    fit = inputs.sample(model, population, options=sampler_options(rates, part))
    doubts = find_caveats(results, inputs, assembly, rates, fit)
    add_trajectory(results, population, part, fit, doubts)
    _add_rates(results, population, part, fit, doubts)
    _add_spreads(results, population, settings, fit)
    _add_notes(results, population, part)
    add_life_cycle(results, assembly, part)
    leave_for_projections(results, inputs, population, part, fit, doubts)
    _name_as_documented(part, fit)
    results.keep_fit(population, fit)


def refit(settings: HarvestModel, inputs: Inputs, population: str, purpose: str) -> Any:
    """Only the posterior, fit to be projected. None when there are too few counts."""
    if (part := harvest_part(settings, inputs, population)) is None:
        return None
    model, rates = build_model(JointModel(population, part.years, [part], Parts()), inputs)
    fit = inputs.sample(model, population, purpose, sampler_options(rates, part))
    leave_for_projections(Results(inputs.name), inputs, population, part, fit, FitCaveats())
    _name_as_documented(part, fit)
    return fit.posterior


def harvest_part(settings: HarvestModel, inputs: Inputs, population: str) -> StateSpace | None:
    """None when there are too few counts to fit."""
    records = read_records(inputs, population, settings.totals, settings.years)
    if len(records.totals) < FEWEST_COUNTS or not records.totals["total"].sum():
        return None
    counted = records.totals["year"].to_numpy()
    years = np.arange(counted.min(), counted.max() + 1)
    return StateSpace(records, years, _structure(settings, inputs, population, records), inputs.background.season)


def _structure(settings: HarvestModel, inputs: Inputs, population: str, records: Records) -> Structure:
    history, shapes = inputs.background.life_history, None
    if len(records.plumage):
        shapes, _, _ = male_share(settings.male_share or stated_male_share(inputs), inputs)
    own = {"natural_survival": history.adult_survival, "young_survival": history.young_survival}
    own_priors = {**own, "natural_recruitment": _recruitment(history)}
    given = {key: getattr(settings, key) for key in own_priors}
    given |= {key: prior for key, prior in own_priors.items() if prior and key not in settings.model_fields_set}
    from_history = {"natural_survival" if key == "adult_survival" else key for key in history.model_fields_set}
    cycle = LifeCycle(
        ("natural_recruitment",), 1, 1, "first_year_survival", "natural_survival", ages=2, counted=(0, 1),
        breeding=usual_breeding(inputs.background.season), follows_all=True, reckons_at_census=True,
    )  # fmt: skip
    return Structure(
        cycle,
        Counting("negative_binomial", error_prior=settings.count_error, detection=settings.detection),
        settings.process_noise,
        settings.vulnerability,
        settings.plumage_error,
        inputs.background.removals_of(population),
        {
            "natural_survival": _varying(given["natural_survival"], settings.survival_year_sd),
            "natural_recruitment": _varying(given["natural_recruitment"], settings.recruitment_year_sd),
            "first_year_survival": Rate(by_year="constant", prior=given["young_survival"]),
        },
        has_crowding=settings.density_dependence,
        male_share=shapes,
        ages_removed_in_winter=True,
        defaults={name: key for name, key in KEYS.items() if key not in settings.model_fields_set | from_history},
    )


def _varying(prior: Normal, spread: Normal) -> Rate:
    return Rate(by_year="random", prior=prior, year_sd=spread)


def _recruitment(history: LifeHistory) -> Normal | None:
    """Recruits for each animal, breeding or not, in a population with the life history's mean rates."""
    if not (history.adult_survival and history.young_per_female and history.young_survival):
        return None
    cycle = LifeCycle(("births",), 0.5, history.first_breeding_age or 1, "young", "adults")
    means = {"births": history.young_per_female, "young": history.young_survival, "adults": history.adult_survival}
    recruits = float(cycle.growth({name: prior.mean for name, prior in means.items()})) - history.adult_survival.mean
    return Normal(mean=recruits, sd=0.8 * recruits)


def _add_rates(results: Results, population: str, part: StateSpace, fit: Fit, doubts: FitCaveats) -> None:
    years, growth, immature = part.years.tolist(), growth_of(fit), young_share(part, fit)[:, 1:]
    # Rates are named for the census they end in, and culling for the census year it falls in.
    rates = {
        "natural_survival": fit["natural_survival"][:, :-1],
        "natural_recruitment": _by_interval(part, fit),
        "immature_share": immature,
        "adult_survival": growth * (1 - immature),
        "recruitment": growth * immature,
    }
    aged, lasted = part.samples()["natural_survival"], part.timeline.last_seen
    for name, draws in rates.items():
        for at, year in enumerate(years[1 : lasted + 2]):
            flags = count_flags(part, at + 1)
            results.estimate(population, name, draws[:, at], year=year, n=aged[at], flags=flags, fit=fit)
        mean = draws[:, :lasted].mean(axis=1)
        results.estimate(population, name, mean, n=lasted, flags=doubts.of(name, mean), fit=fit)
    if part.has_removals:
        culling = {
            "culled_before_breeding": fit["removed_before"],
            "adults_culled_after_breeding": fit["adults_removed_after"],
            "young_culled_after_breeding": 1 - fit["young_kept"],
        }
        for name, draws in culling.items():
            for year, share, removed in zip(years[:-1], draws.round(9).T, part.timeline.removed, strict=False):
                results.estimate(population, name, share, year=year, n=removed, fit=fit)
    for period, first in {"all": 0, "last 5 years": max(lasted - 5, 0)}.items():
        if first or period == "all":
            mean = geometric_mean(growth[:, first:lasted])
            results.growth(population, mean, period=period, n=lasted - first, flags=doubts.failed, fit=fit)
            results.add("periods", population, period=period, first_year=years[first], last_year=years[lasted])


def _by_interval(part: StateSpace, fit: Fit) -> np.ndarray:
    return fit["natural_recruitment"][:, part.acts_in("natural_recruitment")]


def _add_spreads(results: Results, population: str, settings: HarvestModel, fit: Fit) -> None:
    for key in ("survival_year_sd", "recruitment_year_sd"):
        prior_influence(
            results, population, key, fit[f"natural_{key}"], priors.lognormal(getattr(settings, key)).quantile
        )


def _add_notes(results: Results, population: str, part: StateSpace) -> None:
    if not part.structure.male_share:
        text = (
            "With no plumage data, the harvest model's split of growth into survival and recruitment rests "
            "largely on its priors."
        )
        results.note(population, text, True)
    if not part.has_removals:
        text = "With no removals, the counts say nothing of detection, so true size rests on its prior."
        results.note(population, text, True)


def _name_as_documented(part: StateSpace, fit: Fit) -> None:
    """The posterior's released names, with the yearly rates by the census that they end in."""
    posterior, shape = fit.posterior, (fit.diagnostics["chains"], fit.diagnostics["draws"], -1)
    by_interval = {
        "natural_survival": fit["natural_survival"][:, :-1],
        "natural_recruitment": _by_interval(part, fit),
        "immature_share": young_share(part, fit)[:, 1:],
    }
    for name, draws in by_interval.items():
        posterior[name] = (("chain", "draw", "interval"), draws.reshape(shape))
    crowded = np.exp(posterior["crowding"] * posterior["usual_size"]) if "crowding" in posterior else 1
    posterior["uncrowded_recruitment"] = posterior["natural_recruitment_typical"] * crowded
    names = {f"natural_{rate}_typical": f"typical_{rate}" for rate in ("survival", "recruitment")}
    names |= {f"natural_{rate}_year_sd": f"{rate}_year_sd" for rate in ("survival", "recruitment")}
    fit.posterior = posterior.rename(names).assign_coords(interval=part.years[1:])
