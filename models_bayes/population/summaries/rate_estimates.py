"""The rates of an integrated model, or of a part fitted alone, as rows of results.estimates."""

import numpy as np

from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.joint import APPARENT, JointModel
from models_bayes.population.likelihoods.recaptures import Recaptures
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.growth import growth_of
from models_bayes.population.summaries.population_size import count_flags, young_share
from stifftail.core.parameters import label
from stifftail.study.population import COUNT_RATES

SURVIVAL_RATES = (
    "adult_survival", "natural_survival", "first_year_survival", "ringed_young_survival", "recovery_rate",
    "apparent_survival", "first_year_apparent_survival",
)  # fmt: skip
APPARENT_NAMES = {"adult_survival": "apparent_survival", "first_year_survival": "first_year_apparent_survival"}
NEST_RATES = ("nest_success", "nest_success_with_renesting")
NO_RECORDS = {"no_data": "No records inform this year directly; the model fills it in."}
DUCK_DEFAULTS = {
    "nest_success": ("nest_days",),
    "nest_success_with_renesting": ("nest_days", "renesting"),
    "chick_survival": ("fledging_days",),
    "reproductive_rate": ("nest_days", "renesting", "fledging_days"),
}
"""Rate: the keys that it depends on whose defaults are a mallard's."""


def add_rates(results: Results, assembly: JointModel, rates: Rates, fit: Fit, doubts: FitCaveats) -> None:
    population, part = assembly.population, assembly.part(StateSpace)
    for text in _duck_flags("reproductive_rate", rates).values():
        results.note(population, text, caveat=True)
    for name in rates.values:
        sizes = _sample_sizes(name, rates, part)
        shown = _shown(name, sizes, part)
        draws, sizes, is_derived = fit[name][:, shown], sizes[shown], name == "reproductive_rate"
        draws = fit["arrived"] if name == "immigrants" else draws
        # Where recaptures inform a life cycle, its survival is given under both names.
        apparent = {"apparent": APPARENT} if part and assembly.part(Recaptures) and "survival" in name else {}
        names = [name, APPARENT_NAMES[name]] if apparent and name in APPARENT_NAMES else [name]
        mean = draws[:, : _lasted(part)].mean(axis=1)
        n = None if is_derived else sizes.max() if name in SURVIVAL_RATES else sizes.sum()
        flags = doubts.of(name, mean) | _weakness(name, mean, sizes) | _duck_flags(name, rates)
        if "survival" not in name and name != "immigrants":
            flags.pop("apparent", None)
        for parameter in names:
            results.estimate(population, parameter, mean, n=n, flags=flags, fit=fit)
            for year, yearly, size in zip(assembly.years[shown].tolist(), draws.T, sizes, strict=True):
                if year:
                    own = ({} if size or name == "immigrants" else NO_RECORDS) | (apparent if parameter == name else {})
                    n_year = None if is_derived else size
                    results.estimate(population, parameter, yearly, year=year, n=n_year, flags=own, fit=fit)
            if sizes.any() and np.count_nonzero(sizes) < len(sizes) - 1 and np.ptp(draws[0]):
                recorded = draws[:, sizes > 0].mean(axis=1)
                own = doubts.of(name, recorded) | _duck_flags(name, rates)
                years = int(np.count_nonzero(sizes))
                results.estimate(population, "recorded_mean", recorded, period=parameter, n=years, flags=own, fit=fit)
        _add_terms(results, population, name, rates, fit, doubts.of(name))


def _lasted(part: StateSpace | None) -> int | None:
    """The years that a mean is over, where the population has gone since."""
    return part.timeline.last_seen if part and part.timeline.last_seen < len(part.years) - 1 else None


def _add_terms(results: Results, population: str, name: str, rates: Rates, fit: Fit, flags: Flags) -> None:
    flags = {flag: text for flag, text in flags.items() if flag != "leans_on_prior"}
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


def _shown(name: str, sizes: np.ndarray, part: StateSpace | None) -> np.ndarray:
    """Survival out of the last year has neither a next total nor, as a rule, any rings."""
    if part and name == "immigrants":
        return part.acts_in(name)
    if name.endswith("recapture_rate"):
        return sizes > 0
    shown = np.ones(len(sizes), bool)
    shown[-1] = name not in SURVIVAL_RATES or sizes[-1] > 0 or len(sizes) == 1
    return shown


def _sample_sizes(name: str, rates: Rates, part: StateSpace | None) -> np.ndarray:
    none = np.zeros(len(rates.years))
    if part and name == "reproductive_rate" and name not in part.cycle.factors:
        return np.min([_sample_sizes(factor, rates, part) for factor in part.cycle.factors], axis=0)
    if part and name in ("adult_survival", "natural_survival"):
        return rates.samples.get("adult_survival", none) + rates.samples.get("natural_survival", none)
    others = dict.fromkeys(NEST_RATES, "daily_nest_survival") | {"ringed_young_survival": "first_year_survival"}
    return rates.samples.get(others.get(name, name), none)


def _weakness(name: str, mean: np.ndarray, sizes: np.ndarray) -> Flags:
    lower, upper = np.quantile(mean, [0.025, 0.975])
    flags = {}
    if upper > lower and name != "immigrants" and np.count_nonzero(sizes) < len(sizes) / 2:
        years = f"direct records in only {np.count_nonzero(sizes)} of {len(sizes)} years"
        flags["few_data"] = (
            f"{label(name)} has {years if sizes.any() else 'no direct records'}, so it is largely inferred."
        )
    if upper > 4 * lower if name in COUNT_RATES else upper - lower > 0.5:
        flags["barely_informed"] = f"The data barely inform {label(name).lower()}."
    return flags


def _duck_flags(name: str, rates: Rates) -> Flags:
    keys = [key for key in DUCK_DEFAULTS.get(name, ()) if key in rates.priors.keys() - rates.settings.model_fields_set]
    if not keys:
        return {}
    values = "; ".join(f"{key} = {rates.priors[key]}" for key in keys)
    return {
        "duck_default": f"The study does not state these, so defaults that suit a dabbling duck are used: {values}."
    }


def add_make_up(results: Results, population: str, part: StateSpace, fit: Fit, doubts: FitCaveats) -> None:
    """What a model of every class says of the young, and of classes with a survival of their own."""
    cycle, years, young = part.cycle, part.years.tolist(), young_share(part, fit)
    yearly = {
        "immature_share": (young, 0),
        "recruitment": (growth_of(fit) * young[:, 1:], 1),
        "young_per_female": (fit["reproductive_rate"] / cycle.female_share, 0),
    }
    for name, (draws, first) in yearly.items():
        mean = draws[:, : _lasted(part)].mean(axis=1)
        own = doubts.of("reproductive_rate" if name == "young_per_female" else name, mean)
        results.estimate(population, name, mean, n=draws.shape[1], flags=own, fit=fit)
        for at, values in enumerate(draws.T, first):
            flags = None if name == "young_per_female" else count_flags(part, at)
            results.estimate(population, name, values, year=years[at], flags=flags, fit=fit)
    for odds in part.structure.class_priors:
        rates = {cycle.survival: fit[cycle.survival][:, :-1], odds: fit[odds][:, None]}
        mean = cycle.survival_of(cycle.odds.index(odds), rates).mean(axis=1)
        name = odds.removeprefix("survival_odds_").replace("_", " ")
        results.estimate(population, "class_survival", mean, period=name, flags=doubts.of(odds, mean), fit=fit)


def draw_arrivals(fit: Fit, rng: np.random.Generator) -> None:
    """The walk gives the mean and variance of each year's immigrants. This puts a draw in place of the mean."""
    arrived = fit.posterior["arrived"]
    arrived.values = rng.normal(arrived, np.sqrt(fit.posterior["arrived_variance"])).clip(0)
    del fit.posterior["arrived_variance"]


def add_immigration(results: Results, population: str, fit: Fit, doubts: FitCaveats) -> None:
    """Its share in the population and in its growth."""
    sizes, arrived = fit["classes"].sum(axis=2), fit["arrived"]
    means = {
        "immigration_rate": (arrived / sizes[:, :-1]).mean(axis=1),
        "immigrant_share": (arrived / sizes[:, 1:]).mean(axis=1),
        "growth_without_immigrants": ((sizes[:, 1:] - arrived) / sizes[:, :-1]).mean(axis=1),
    }
    for name, draws in means.items():
        results.estimate(population, name, draws, n=arrived.shape[1], flags=doubts.of("immigrants", draws), fit=fit)
