"""The vital rates of an integrated model, or of one kind of record fitted alone, as rows of results.estimates."""

import numpy as np

from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.joint import JointModel
from models_bayes.population.likelihoods.recaptures import Recaptures
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.growth import growth_of
from models_bayes.population.summaries.population_size import count_flags, young_share
from stifftail.core.messages import Flags, Message, without_flag
from stifftail.core.parameters import label
from stifftail.study.population import COUNT_RATES

SURVIVAL_RATES = (
    "adult_survival", "natural_survival", "first_year_survival", "ringed_young_survival", "recovery_rate",
    "apparent_survival", "first_year_apparent_survival",
)  # fmt: skip
APPARENT_NAMES = {"adult_survival": "apparent_survival", "first_year_survival": "first_year_apparent_survival"}
NEST_RATES = ("nest_success", "nest_success_with_renesting")
DUCK_DEFAULTS = {
    "nest_success": ("nest_days",),
    "nest_success_with_renesting": ("nest_days", "renesting"),
    "chick_survival": ("fledging_days",),
    "reproductive_rate": ("nest_days", "renesting", "fledging_days"),
}
"""For each rate, the study keys that it depends on and whose defaults are those of a mallard."""


def add_rates(results: Results, joint: JointModel, rates: Rates, fit: Fit, caveats: FitCaveats) -> None:
    """Add every rate of the model: its mean, its value in each year, and its trend and covariate effects."""
    results.caveat(joint.population, *_duck_flags("reproductive_rate", rates))
    for name in rates.values:
        _add_rate(results, joint, name, rates, fit, caveats)
        _add_terms(results, joint.population, name, rates, fit, caveats.of(name))


def _add_rate(results: Results, joint: JointModel, name: str, rates: Rates, fit: Fit, caveats: FitCaveats) -> None:
    population, states = joint.population, joint.likelihood(StateSpace)
    sizes = _sample_sizes(name, rates, states)
    shown = _shown(name, sizes, states)
    draws = fit["arrived"] if name == "immigrants" else fit[name][:, shown]
    sizes, is_derived = sizes[shown], name == "reproductive_rate"
    # Where recaptures inform a life cycle, its survival is given under both names.
    is_apparent = states and joint.likelihood(Recaptures) and "survival" in name
    names = [name, APPARENT_NAMES[name]] if is_apparent and name in APPARENT_NAMES else [name]
    mean = draws[:, : _years_present(states)].mean(axis=1)
    n = sizes.max() if name in SURVIVAL_RATES else sizes.sum()
    flags = caveats.of(name, mean) + _weakness(name, mean, sizes) + _duck_flags(name, rates)
    if "survival" not in name and name != "immigrants":
        flags = without_flag(flags, "apparent")
    for parameter in names:
        results.estimate(population, parameter, mean, n=None if is_derived else n, flags=flags, fit=fit)
        for year, yearly, size in zip(joint.years[shown].tolist(), draws.T, sizes, strict=True):
            own = [] if size or name == "immigrants" else [Message("no_rate_records", flag="no_data")]
            if is_apparent and parameter == name:
                own.append(Message("apparent"))
            if year:
                n_year = None if is_derived else size
                results.estimate(population, parameter, yearly, year=year, n=n_year, flags=own, fit=fit)
        if sizes.any() and np.count_nonzero(sizes) < len(sizes) - 1 and np.ptp(draws[0]):
            recorded = draws[:, sizes > 0].mean(axis=1)
            own = caveats.of(name, recorded) + _duck_flags(name, rates)
            years = int(np.count_nonzero(sizes))
            results.estimate(population, "recorded_mean", recorded, period=parameter, n=years, flags=own, fit=fit)


def _years_present(states: StateSpace | None) -> int | None:
    """The number of years that a mean is taken over, if the population has since gone. None means all years."""
    return states.timeline.last_seen if states and states.timeline.last_seen < len(states.years) - 1 else None


def _add_terms(results: Results, population: str, name: str, rates: Rates, fit: Fit, flags: Flags) -> None:
    """Add the coefficients of a rate's trend and covariates, and the sd of its year effects."""
    flags = without_flag(flags, "leans_on_prior")
    terms = {"trend": "trend", "year_sd": "sd of year effects"}
    terms |= {f"effect_{at}": covariate for at, covariate in enumerate(rates.form(name).covariates)}
    for term, title in terms.items():
        if f"{name}_{term}" in fit:
            parameter = "year_effect_sd" if term == "year_sd" else "coefficient"
            results.estimate(population, parameter, fit[f"{name}_{term}"], period=f"{label(name)}: {title}", fit=fit)
        if f"{name}_{term}" in fit and term != "year_sd":
            steps = np.std(rates.years, ddof=1) if term == "trend" else 1
            factor = np.exp(fit[f"{name}_{term}"] / steps)
            parameter, period = ("rate_trend", name) if term == "trend" else ("covariate_effect", f"{name}: {title}")
            results.estimate(population, parameter, factor, period=period, flags=flags, fit=fit)


def _shown(name: str, sizes: np.ndarray, states: StateSpace | None) -> np.ndarray:
    """Which years of a rate are reported. Survival out of the last year is not, unless rings measure it."""
    if states and name == "immigrants":
        return states.acts_in(name)
    if name.endswith("recapture_rate"):
        return sizes > 0
    shown = np.ones(len(sizes), bool)
    shown[-1] = name not in SURVIVAL_RATES or sizes[-1] > 0 or len(sizes) == 1
    return shown


def _sample_sizes(name: str, rates: Rates, states: StateSpace | None) -> np.ndarray:
    """The size of the records behind a rate in each year. A derived rate takes those of the rates it comes from."""
    none = np.zeros(len(rates.years))
    if states and name == "reproductive_rate" and name not in states.cycle.factors:
        return np.min([_sample_sizes(factor, rates, states) for factor in states.cycle.factors], axis=0)
    if states and name in ("adult_survival", "natural_survival"):
        return rates.samples.get("adult_survival", none) + rates.samples.get("natural_survival", none)
    others = dict.fromkeys(NEST_RATES, "daily_nest_survival") | {"ringed_young_survival": "first_year_survival"}
    return rates.samples.get(others.get(name, name), none)


def _weakness(name: str, mean: np.ndarray, sizes: np.ndarray) -> Flags:
    """Flag a rate that has records in under half its years, or whose interval is very wide."""
    lower, upper = np.quantile(mean, [0.025, 0.975])
    recorded, flags = np.count_nonzero(sizes), []
    if upper > lower and name != "immigrants" and recorded < len(sizes) / 2:
        flags.append(Message("few_years_of_records", flag="few_data", rate=name, recorded=recorded, years=len(sizes)))
    is_wide = upper > 4 * lower if name in COUNT_RATES else upper - lower > 0.5
    if is_wide:
        flags.append(Message("barely_informed", rate=name))
    return flags


def _duck_flags(name: str, rates: Rates) -> Flags:
    keys = [key for key in DUCK_DEFAULTS.get(name, ()) if key in rates.priors.keys() - rates.settings.model_fields_set]
    return [Message("duck_default", keys=keys, values=[rates.priors[key] for key in keys])] if keys else []


def add_composition(results: Results, population: str, states: StateSpace, fit: Fit, caveats: FitCaveats) -> None:
    """Add the share of young, recruitment, young per female, and the survival of any class that has its own."""
    cycle, years, young = states.cycle, states.years.tolist(), young_share(states, fit)
    yearly = {
        "immature_share": (young, 0),
        "recruitment": (growth_of(fit) * young[:, 1:], 1),
        "young_per_female": (fit["reproductive_rate"] / cycle.female_share, 0),
    }
    for name, (draws, first) in yearly.items():
        mean = draws[:, : _years_present(states)].mean(axis=1)
        own = caveats.of("reproductive_rate" if name == "young_per_female" else name, mean)
        results.estimate(population, name, mean, n=draws.shape[1], flags=own, fit=fit)
        for at, values in enumerate(draws.T, first):
            flags = None if name == "young_per_female" else count_flags(states, at)
            results.estimate(population, name, values, year=years[at], flags=flags, fit=fit)
    for odds in states.structure.class_priors:
        rates = {cycle.survival: fit[cycle.survival][:, :-1], odds: fit[odds][:, None]}
        mean = cycle.survival_of(cycle.odds.index(odds), rates).mean(axis=1)
        name = odds.removeprefix("survival_odds_").replace("_", " ")
        results.estimate(population, "class_survival", mean, period=name, flags=caveats.of(odds, mean), fit=fit)


def draw_arrivals(fit: Fit, rng: np.random.Generator) -> None:
    """Replace the conditional mean of each year's immigrants, which the state process gives, with a draw."""
    arrived = fit.posterior["arrived"]
    arrived.values = rng.normal(arrived, np.sqrt(fit.posterior["arrived_variance"])).clip(0)
    del fit.posterior["arrived_variance"]


def add_immigration(results: Results, population: str, fit: Fit, caveats: FitCaveats) -> None:
    """Add the immigration rate, the share of immigrants in the population, and growth without them."""
    sizes, arrived = fit["classes"].sum(axis=2), fit["arrived"]
    means = {
        "immigration_rate": (arrived / sizes[:, :-1]).mean(axis=1),
        "immigrant_share": (arrived / sizes[:, 1:]).mean(axis=1),
        "growth_without_immigrants": ((sizes[:, 1:] - arrived) / sizes[:, :-1]).mean(axis=1),
    }
    for name, draws in means.items():
        results.estimate(population, name, draws, n=arrived.shape[1], flags=caveats.of("immigrants", draws), fit=fit)
