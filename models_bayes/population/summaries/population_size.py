"""What every population model reports of its path through the years."""

import numpy as np

from models_bayes.fitting.changes import add_changes
from models_bayes.fitting.results import Flags, Results, interval
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.counts import SAMPLE_ERRORS
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.growth import growth_of, natural_growth
from stifftail.core.ages import YOUNG
from stifftail.core.years import year_list

UNCOUNTED = {"no_data": "There is no count for this year; the model fills it in."}
CONSTANTS = (
    "detection", "vulnerability", "reported_share", "count_error", *SAMPLE_ERRORS.values(), "process_noise",
    "catch_error", "scarcity",
)  # fmt: skip


def young_share(part: StateSpace, fit: Fit) -> np.ndarray:
    return fit["classes"][:, :, list(part.cycle.classes(YOUNG))].sum(axis=2) / fit["classes"].sum(axis=2)


def count_flags(part: StateSpace, at: int) -> Flags:
    return UNCOUNTED if np.isnan(part.timeline.totals[at]) else {}


def add_trajectory(results: Results, population: str, part: StateSpace, fit: Fit, doubts: FitCaveats) -> None:
    years, totals, sizes = part.years.tolist(), part.timeline.totals, fit["population_size"]
    growth, last_seen = growth_of(fit), part.timeline.last_seen
    add_changes(results, population, years[: last_seen + 1], sizes[:, : last_seen + 1])
    for at, year in enumerate(years):
        flags = count_flags(part, at)
        latest = doubts.of("population_size", sizes[:, at]) if year == years[-1] else {}
        results.estimate(population, "population_size", sizes[:, at], year=year, flags=flags | latest, fit=fit)
        if not flags:
            results.estimate(population, "observed_total", totals[at], year=year)
        if 0 < at <= last_seen + 1:
            results.estimate(population, "growth_rate", growth[:, at - 1], year=year, flags=flags, fit=fit)
        if _counts_on_another_scale(part):
            results.estimate(population, "fitted_total", fit["fitted_total"][:, at], year=year, flags=flags, fit=fit)
    if missing := part.years[np.isnan(totals)].tolist():
        results.note(population, f"Size in {year_list(missing)} is estimated without a count.")
    for name in CONSTANTS:
        if name in fit:
            n = len(part.records) if name == "count_error" else None
            flags = doubts.of(name, fit[name]) if name == "detection" else doubts.leaning.get(name, {})
            by_survey = fit[name].reshape(len(sizes), -1).T
            for at, draws in enumerate(by_survey, 1):
                period = f"survey {at}" if len(by_survey) > 1 else "all"
                results.estimate(population, name, draws, period=period, n=n, flags=flags, fit=fit)
    if "crowding" in fit:
        effect = np.exp(-fit["crowding"] * np.ptp(np.median(fit["classes"].sum(axis=2), axis=0)))
        results.estimate(population, "crowding_effect", effect, flags=doubts.leaning["crowding_at_peak"], fit=fit)
    if part.has_removals:
        _add_removals(results, population, part, fit, doubts)
    for at in range(part.cycle.size) if part.cycle.size > 1 else ():
        for year, draws in zip(years, fit["classes"][:, :, at].T, strict=True):
            series = part.cycle.label(at)
            results.add("curves", population, curve="class_size", series=series, x=float(year), **interval(draws))


def _counts_on_another_scale(part: StateSpace) -> bool:
    cycle, counting = part.cycle, part.structure.counting
    is_partial = len(cycle.counted) < cycle.size or counting.animals_per_unit != 1 or counting.detection == "unknown"
    return cycle.follows_all and is_partial


def _add_removals(results: Results, population: str, part: StateSpace, fit: Fit, doubts: FitCaveats) -> None:
    removed, unknown = part.timeline.removed, {"no_data": "No removals are on record; the model estimates them."}
    for at, year in enumerate(part.years.tolist()):
        flags = unknown if at in part.timeline.unknown else None
        if year < part.years[-1]:
            rate = fit["removal_rate"][:, at]
            results.estimate(population, "removal_rate", rate, year=year, n=removed[at], flags=flags, fit=fit)
        if part.timeline.removals[at]:
            left = fit["size_after_removals"][:, at]
            results.estimate(population, "size_after_removals", left, year=year, flags=flags, fit=fit)
    lasted = part.timeline.last_seen
    means = {
        "removal_rate": fit["removal_rate"][:, :lasted].mean(axis=1),
        "natural_growth_rate": natural_growth(fit, lasted),
    }
    for name, draws in means.items():
        results.estimate(population, name, draws, n=lasted, flags=doubts.of(name, draws), fit=fit)
    methods = part.timeline.efforts.methods if part.catches else []
    for at, method in enumerate(methods):
        period, draws = method.label if len(methods) > 1 else "all", fit["catchability"][:, at]
        results.estimate(population, "catchability", draws, period=period, flags=doubts.of("", draws), fit=fit)
