"""The harvest model: the integrated model's life cycle, set to young and adults with recruits counted at the census.

    breeders  B_t     = N_t - removed before breeding
    adults    A_(t+1) = natural survival_t x B_t - adults removed after breeding
    recruits  R_(t+1) = natural recruitment_t x B_t - young removed after breeding
    count_t           ~ NegativeBinomial(detection x N_t), where N = A + R
    male-like birds   ~ BetaBinomial(classified, male share x A_t / N_t)
    young in flocks   ~ BetaBinomial(aged, the share of young in that month)

Each removal acts in its own month, which these equations leave out. See docs/population.md.
"""

from typing import Any

import numpy as np

from models_bayes.fitting import priors
from models_bayes.fitting.checks import prior_influence
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit, Plan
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
from models_bayes.population.summaries.stored_fit import store_for_projections
from models_bayes.ratios.male_share import male_share, stated_male_share
from stifftail.core.messages import Message
from stifftail.study.background import LifeHistory
from stifftail.study.base import Normal
from stifftail.study.population import HarvestModel, Parts, Rate

FEWEST_COUNTS = 4
PRIOR_KEYS = {
    "detection": "detection",
    "natural_survival": "natural_survival",
    "natural_recruitment": "natural_recruitment",
    "vulnerability": "vulnerability",
    "first_year_survival": "young_survival",
}
"""The study key that states each parameter's prior."""


def run(settings: HarvestModel, inputs: Inputs) -> Results:
    known = inputs.populations("annual_inputs")
    inputs.require_populations("populations", settings.populations, known)
    return inputs.each(lambda own, population: _fit(own, settings, inputs, population), settings.populations or known)


def plans(settings: HarvestModel, inputs: Inputs) -> dict[str | None, Plan]:
    """The model of each population that has enough counts."""
    found: dict[str | None, Plan] = {}
    for population in settings.populations or inputs.populations("annual_inputs"):
        if states := harvest_state_space(settings, inputs, population):
            model, rates = build_model(JointModel(population, states.years, [states], Parts()), inputs)
            found[population] = Plan(model, sampler_options(rates, states))
    return found


def _fit(results: Results, settings: HarvestModel, inputs: Inputs, population: str) -> None:
    if (states := harvest_state_space(settings, inputs, population)) is None:
        results.unfitted(population, Message("too_few_counts_for_harvest_model", needed=FEWEST_COUNTS))
        return
    model, rates = build_model(joint := JointModel(population, states.years, [states], Parts()), inputs)
    fit = inputs.sample(model, population, options=sampler_options(rates, states))
    caveats = find_caveats(results, inputs, joint, rates, fit)
    add_trajectory(results, population, states, fit, caveats)
    _add_rates(results, population, states, fit, caveats)
    _add_spreads(results, population, settings, fit)
    _add_notes(results, population, states)
    add_life_cycle(results, joint, states)
    store_for_projections(results, inputs, population, states, fit, caveats)
    _name_as_documented(states, fit)
    results.keep_fit(population, fit)


def refit(settings: HarvestModel, inputs: Inputs, population: str, purpose: str) -> Any:
    """Fit again for a backtest, and give the posterior alone. None if there are too few counts."""
    if (states := harvest_state_space(settings, inputs, population)) is None:
        return None
    model, rates = build_model(JointModel(population, states.years, [states], Parts()), inputs)
    fit = inputs.sample(model, population, purpose, sampler_options(rates, states))
    store_for_projections(Results(inputs.name), inputs, population, states, fit, FitCaveats())
    _name_as_documented(states, fit)
    return fit.posterior


def harvest_state_space(settings: HarvestModel, inputs: Inputs, population: str) -> StateSpace | None:
    """The state-space model of one population. None if it has too few counts to fit."""
    records = read_records(inputs, population, settings.totals, settings.years)
    if len(records.totals) < FEWEST_COUNTS or not records.totals["total"].sum():
        return None
    counted = records.totals["year"].to_numpy()
    years = np.arange(counted.min(), counted.max() + 1)
    return StateSpace(records, years, _structure(settings, inputs, population, records), inputs.background.season)


def _structure(settings: HarvestModel, inputs: Inputs, population: str, records: Records) -> Structure:
    """The settings that make the life cycle a harvest model. A prior left unstated comes from the life history."""
    history, shapes = inputs.background.life_history, None
    if len(records.plumage):
        shapes = male_share(settings.male_share or stated_male_share(inputs), inputs).shapes
    own = {"natural_survival": history.adult_survival, "young_survival": history.young_survival}
    own_priors = {**own, "natural_recruitment": _recruitment(history)}
    given = {key: getattr(settings, key) for key in own_priors}
    given |= {key: prior for key, prior in own_priors.items() if prior and key not in settings.model_fields_set}
    from_history = {"natural_survival" if key == "adult_survival" else key for key in history.model_fields_set}
    cycle = LifeCycle(
        ("natural_recruitment",), 1, 1, "first_year_survival", "natural_survival", ages=2, counted=(0, 1),
        breeding=usual_breeding(inputs.background.season), follows_all=True,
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
        has_density_dependence=settings.density_dependence,
        male_share=shapes,
        ages_removed_in_winter=True,
        defaults={name: key for name, key in PRIOR_KEYS.items() if key not in settings.model_fields_set | from_history},
        prior_keys=PRIOR_KEYS,
        check_names={StateSpace.mart: "counts", "removal_ages": "midwinter_ages"},
    )


def _varying(prior: Normal, spread: Normal) -> Rate:
    return Rate(by_year="random", prior=prior, year_sd=spread)


def _recruitment(history: LifeHistory) -> Normal | None:
    """A prior on the recruits for each animal, breeding or not, from the life history's mean rates."""
    if not (history.adult_survival and history.young_per_female and history.young_survival):
        return None
    cycle = LifeCycle(("births",), 0.5, history.first_breeding_age or 1, "young", "adults")
    means = {"births": history.young_per_female, "young": history.young_survival, "adults": history.adult_survival}
    recruits = float(cycle.growth({name: prior.mean for name, prior in means.items()})) - history.adult_survival.mean
    return Normal(mean=recruits, sd=0.8 * recruits)


def _add_rates(results: Results, population: str, states: StateSpace, fit: Fit, caveats: FitCaveats) -> None:
    years, growth, immature = states.years.tolist(), growth_of(fit), young_share(states, fit)[:, 1:]
    # Rates are named for the census they end in, and culling for the census year it falls in.
    rates = {
        "natural_survival": fit["natural_survival"][:, :-1],
        "natural_recruitment": _by_interval(states, fit),
        "immature_share": immature,
        "adult_survival": growth * (1 - immature),
        "recruitment": growth * immature,
    }
    aged, lasted = states.samples()["natural_survival"], states.timeline.last_seen
    for name, draws in rates.items():
        for at, year in enumerate(years[1 : lasted + 2]):
            flags = count_flags(states, at + 1)
            results.estimate(population, name, draws[:, at], year=year, n=aged[at], flags=flags, fit=fit)
        mean = draws[:, :lasted].mean(axis=1)
        results.estimate(population, name, mean, n=lasted, flags=caveats.of(name, mean), fit=fit)
    if states.has_removals:
        culling = {
            "culled_before_breeding": fit["removed_before"],
            "adults_culled_after_breeding": fit["adults_removed_after"],
            "young_culled_after_breeding": 1 - fit["young_kept"],
        }
        for name, draws in culling.items():
            for year, share, removed in zip(years[:-1], draws.round(9).T, states.timeline.removed, strict=False):
                results.estimate(population, name, share, year=year, n=removed, fit=fit)
    for period, first in {"all": 0, "last 5 years": max(lasted - 5, 0)}.items():
        if first or period == "all":
            mean = geometric_mean(growth[:, first:lasted])
            results.growth(population, mean, period=period, n=lasted - first, flags=caveats.failed_checks, fit=fit)
            results.add("periods", population, period=period, first_year=years[first], last_year=years[lasted])


def _by_interval(states: StateSpace, fit: Fit) -> np.ndarray:
    return fit["natural_recruitment"][:, states.acts_in("natural_recruitment")]


def _add_spreads(results: Results, population: str, settings: HarvestModel, fit: Fit) -> None:
    for key in ("survival_year_sd", "recruitment_year_sd"):
        prior_influence(
            results, population, key, fit[f"natural_{key}"], priors.lognormal(getattr(settings, key)).quantile
        )


def _add_notes(results: Results, population: str, states: StateSpace) -> None:
    if not states.structure.male_share and not any(samples.kind == "classified" for samples in states.classified):
        results.caveat(population, Message("no_plumage"))
    if not states.has_removals:
        results.caveat(population, Message("no_removals_for_detection"))


def _name_as_documented(states: StateSpace, fit: Fit) -> None:
    """Give the posterior's variables their released names, with each rate under the census that it ends in."""
    posterior, shape = fit.posterior, (*fit.shape, -1)
    by_interval = {
        "natural_survival": fit["natural_survival"][:, :-1],
        "natural_recruitment": _by_interval(states, fit),
        "immature_share": young_share(states, fit)[:, 1:],
    }
    for name, draws in by_interval.items():
        posterior[name] = (("chain", "draw", "interval"), draws.reshape(shape))
    density_factor = np.exp(posterior["crowding"] * posterior["usual_size"]) if "crowding" in posterior else 1
    posterior["uncrowded_recruitment"] = posterior["natural_recruitment_typical"] * density_factor
    names = {f"natural_{rate}_typical": f"typical_{rate}" for rate in ("survival", "recruitment")}
    names |= {f"natural_{rate}_year_sd": f"{rate}_year_sd" for rate in ("survival", "recruitment")}
    fit.posterior = posterior.assign({released: posterior[name] for name, released in names.items()})
    fit.posterior = fit.posterior.assign_coords(interval=states.years[1:])
