"""The estimates that every population model gives: size, growth and removals by year, and its constants."""

import numpy as np

from models_bayes.fitting.changes import add_changes
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.counts import SAMPLE_ERRORS
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.growth import growth_of, natural_growth
from stifftail.core.ages import YOUNG
from stifftail.core.messages import Flags, Message

CONSTANTS = (
    "detection", "vulnerability", "reported_share", "count_error", *SAMPLE_ERRORS.values(), "process_noise",
    "catch_error", "scarcity",
)  # fmt: skip


def young_share(states: StateSpace, fit: Fit) -> np.ndarray:
    """The share of the population that is aged 0 at each census, by draw."""
    return fit["classes"][:, :, list(states.cycle.classes(YOUNG))].sum(axis=2) / fit["classes"].sum(axis=2)


def count_flags(states: StateSpace, at: int) -> Flags:
    """The flag for an estimate of the year with this index, if that year has no count."""
    return [Message("no_count", flag="no_data")] if np.isnan(states.timeline.totals[at]) else []


def add_trajectory(results: Results, population: str, states: StateSpace, fit: Fit, caveats: FitCaveats) -> None:
    """Add size and growth by year, the model's constant parameters, and the effects of any removals."""
    years, totals, sizes = states.years.tolist(), states.timeline.totals, fit["population_size"]
    growth, last_seen = growth_of(fit), states.timeline.last_seen
    add_changes(results, population, years[: last_seen + 1], sizes[:, : last_seen + 1])
    for at, year in enumerate(years):
        flags = count_flags(states, at)
        latest = caveats.of("population_size", sizes[:, at]) if year == years[-1] else []
        results.estimate(population, "population_size", sizes[:, at], year=year, flags=flags + latest, fit=fit)
        if not flags:
            results.estimate(population, "observed_total", totals[at], year=year)
        if 0 < at <= last_seen + 1:
            results.estimate(population, "growth_rate", growth[:, at - 1], year=year, flags=flags, fit=fit)
        if _counts_on_another_scale(states):
            results.estimate(population, "fitted_total", fit["fitted_total"][:, at], year=year, flags=flags, fit=fit)
    if missing := states.years[np.isnan(totals)].tolist():
        results.note(population, Message("size_without_count", years=missing))
    for name in CONSTANTS:
        if name in fit:
            n = len(states.records) if name == "count_error" else None
            flags = caveats.of(name, fit[name]) if name == "detection" else caveats.by_parameter.get(name, [])
            by_survey = fit[name].reshape(len(sizes), -1).T
            for at, draws in enumerate(by_survey, 1):
                period = f"survey {at}" if len(by_survey) > 1 else "all"
                results.estimate(population, name, draws, period=period, n=n, flags=flags, fit=fit)
    if "crowding" in fit:
        effect = np.exp(-fit["crowding"] * np.ptp(np.median(fit["classes"].sum(axis=2), axis=0)))
        results.estimate(population, "crowding_effect", effect, flags=caveats.by_parameter["crowding_at_peak"], fit=fit)
    if states.has_removals:
        _add_removals(results, population, states, fit, caveats)
    if states.cycle.size > 1:
        _add_classes(results, population, states, fit)


def _add_classes(results: Results, population: str, states: StateSpace, fit: Fit) -> None:
    years = states.years.tolist()
    for at in range(states.cycle.size):
        for year, draws in zip(years, fit["classes"][:, :, at].T, strict=True):
            series = states.cycle.label(at)
            results.add("curves", population, curve="class_size", series=series, x=float(year), **interval(draws))


def _counts_on_another_scale(states: StateSpace) -> bool:
    cycle, counting = states.cycle, states.structure.counting
    is_partial = len(cycle.counted) < cycle.size or counting.animals_per_unit != 1 or counting.detection == "unknown"
    return cycle.follows_all and is_partial


def _add_removals(results: Results, population: str, states: StateSpace, fit: Fit, caveats: FitCaveats) -> None:
    removed, unknown = states.timeline.removed, [Message("no_removal_records", flag="no_data")]
    for at, year in enumerate(states.years.tolist()):
        flags = unknown if at in states.timeline.unknown else None
        if year < states.years[-1]:
            rate = fit["removal_rate"][:, at]
            results.estimate(population, "removal_rate", rate, year=year, n=removed[at], flags=flags, fit=fit)
        if states.timeline.removals[at]:
            left = fit["size_after_removals"][:, at]
            results.estimate(population, "size_after_removals", left, year=year, flags=flags, fit=fit)
    lasted = states.timeline.last_seen
    means = {
        "removal_rate": fit["removal_rate"][:, :lasted].mean(axis=1),
        "natural_growth_rate": natural_growth(fit, lasted),
    }
    for name, draws in means.items():
        results.estimate(population, name, draws, n=lasted, flags=caveats.of(name, draws), fit=fit)
    methods = states.timeline.efforts.methods if states.catches else []
    for at, method in enumerate(methods):
        period, draws = method.label if len(methods) > 1 else "all", fit["catchability"][:, at]
        results.estimate(population, "catchability", draws, period=period, flags=caveats.of("", draws), fit=fit)
