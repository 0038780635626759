"""Fit the harvest model to each population, and summarise and check it."""

import json
from dataclasses import asdict

import numpy as np

from models_bayes.fitting import priors
from models_bayes.fitting.checks import predictive_check, prior_influence, thinned
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.harvest.model import harvest_model
from models_bayes.population.harvest.series import FEWEST_COUNTS, Series, read_series
from models_bayes.population.life_cycle import HARVEST_CYCLE
from models_bayes.ratios.male_share import male_share
from models_bayes.ratios.removal_gap import note_removal_gap
from stifftail.core.years import year_list
from stifftail.study.population import HarvestModel
from stifftail.study.ratios import MaleShare


def run(settings: HarvestModel, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    known = inputs.populations("annual_inputs")
    inputs.require_populations("populations", settings.populations, known)
    for population in settings.populations or known:
        if (series := read_series(settings, inputs, population)) is None:
            results.note(
                population, f"The harvest model needs {FEWEST_COUNTS} counts, not all zero, so it is not fitted.", True
            )
            continue
        shapes = None
        if (series.male_like + series.female_like)[1:].any():
            plumage = inputs.linked.get("plumage_ratio")
            shapes, _, prior = male_share(
                settings.male_share or (plumage.male_share if plumage else MaleShare()), inputs
            )
            results.prior(population, "adult_male_share", prior)
        fit = inputs.sample(harvest_model(series, settings, shapes), population, target=0.95)
        fit.posterior.attrs["life_cycle"] = json.dumps(asdict(HARVEST_CYCLE))
        results.keep_fit(population, fit)
        _add_estimates(results, population, series, fit, _add_priors(results, population, settings, fit))
        _add_checks(results, population, series, fit, inputs.rng(population, "checks"))
        _add_notes(results, population, series, fit)
        note_removal_gap(results, inputs, population, series.years[-1])
    return results


def _add_priors(results: Results, population: str, settings: HarvestModel, fit: Fit) -> dict[str, Flags]:
    described = {
        "detection": priors.beta(settings.detection.shapes),
        "natural_survival": priors.beta(settings.natural_survival.shapes),
        "natural_recruitment": priors.lognormal(settings.natural_recruitment),
        "vulnerability": priors.lognormal(settings.vulnerability),
        "survival_year_sd": priors.lognormal(settings.survival_year_sd),
        "recruitment_year_sd": priors.lognormal(settings.recruitment_year_sd),
        "count_error": priors.gamma(settings.count_error),
        "plumage_error": priors.gamma(settings.plumage_error),
    }
    flags = {}
    for name, prior in described.items():
        # The prior on a natural rate is on its value in a typical year.
        if (variable := name.replace("natural", "typical")) in fit:
            results.prior(population, name, prior.words)
            flags[name] = prior_influence(results, population, name, fit[variable], prior.quantile)
    if settings.density_dependence:
        results.prior(population, "fall in log recruitment at the highest count", "HalfNormal(1)")
    return flags


def _add_estimates(results: Results, population: str, series: Series, fit: Fit, weak: dict[str, Flags]) -> None:
    years, size, immature = series.years.tolist(), fit["population_size"], fit["immature_share"]
    breeders = size[:, :-1] - series.before
    survivors, young = fit["natural_survival"] * breeders, fit["natural_recruitment"] * breeders
    growth = size[:, 1:] / size[:, :-1]
    # Rates are named for the census they end in, and culling for the census year it falls in.
    rates = {
        "natural_survival": fit["natural_survival"],
        "natural_recruitment": fit["natural_recruitment"],
        "immature_share": immature,
        "adult_survival": growth * (1 - immature),
        "recruitment": growth * immature,
        "growth_rate": growth,
    }
    culling = {
        "culled_before_breeding": series.before / size[:, :-1],
        "adults_culled_after_breeding": (1 - size[:, 1:] * (1 - immature) / survivors).round(9),
        "young_culled_after_breeding": (1 - size[:, 1:] * immature / young).round(9),
    }
    uncounted = {"no_data": "There was no census this year; the model fills it in."}
    for at, (year, count) in enumerate(zip(years, series.counts, strict=True)):
        flags = uncounted if np.isnan(count) else None
        results.estimate(population, "population_size", size[:, at], year=year, flags=flags, fit=fit)
        if not flags:
            results.estimate(population, "observed_total", count, year=year)
        aged = (
            series.male_like[at] + series.female_like[at] + series.midwinter_adults[at] + series.midwinter_immatures[at]
        )
        for name, draws in rates.items() if at else ():
            results.estimate(population, name, draws[:, at - 1], year=year, n=aged, flags=flags, fit=fit)
        for name, draws in culling.items() if year < years[-1] and (series.before + series.after).any() else ():
            results.estimate(population, name, draws[:, at], year=year, n=series.before[at] + series.after[at], fit=fit)
    del rates["growth_rate"]
    for name, draws in rates.items():
        results.estimate(population, name, draws.mean(axis=1), n=len(years) - 1, flags=weak.get(name), fit=fit)
    for name in ("detection", "vulnerability", "count_error", "plumage_error"):
        if name in fit:
            results.estimate(population, name, fit[name], flags=weak.get(name), fit=fit)
    for period, first in {"all": 0, "last 5 years": max(len(years) - 6, 0)}.items():
        if first or period == "all":
            results.growth(
                population,
                np.exp(np.log(growth[:, first:]).mean(axis=1)),
                period=period,
                n=len(years) - 1 - first,
                fit=fit,
            )
            results.add("periods", population, period=period, first_year=years[first], last_year=years[-1])


def _add_checks(results: Results, population: str, series: Series, fit: Fit, rng: np.random.Generator) -> None:
    draws = thinned(fit)
    counted = ~np.isnan(series.counts)
    expected = draws["detection"][:, None] * draws["population_size"][:, counted]
    shape = 1 / (draws["count_error"][:, None] ** 2 + series.count_cv[counted] ** 2)
    predictive_check(
        results,
        population,
        "counts",
        series.counts[counted],
        expected,
        rng.negative_binomial(shape, shape / (shape + expected)),
    )
    immature = draws["immature_share"]
    if "plumage_error" in draws:
        seen = (classified := np.round(series.male_like + series.female_like)[1:].astype(int)) > 0
        share, size = (
            draws["adult_male_share"][:, None] * (1 - immature[:, seen]),
            draws["plumage_error"][:, None] ** -2,
        )
        simulated = rng.binomial(classified[seen], rng.beta(share * size, (1 - share) * size))
        predictive_check(
            results, population, "plumage", series.male_like[1:][seen], classified[seen] * share, simulated
        )
    if "vulnerability" in draws:
        seen = (aged := np.round(series.midwinter_adults + series.midwinter_immatures)[1:].astype(int)) > 0
        odds = draws["vulnerability"][:, None] * immature[:, seen] / (1 - immature[:, seen])
        share = odds / (1 + odds)
        observed = series.midwinter_immatures[1:][seen]
        predictive_check(
            results, population, "midwinter_ages", observed, aged[seen] * share, rng.binomial(aged[seen], share)
        )


def _add_notes(results: Results, population: str, series: Series, fit: Fit) -> None:
    if "plumage_error" not in fit:
        results.note(
            population,
            (
                "With no plumage data, the harvest model's split of growth into survival and recruitment rests "
                "largely on its priors."
            ),
            True,
        )
    if not (series.before + series.after).any():
        results.note(
            population, "With no removals, the counts say nothing of detection, so true size rests on its prior.", True
        )
    if series.undated_before_share is not None:
        if series.has_timed_removals:
            share = f"{series.undated_before_share:.0%}"
            text = f"Of removals with only a year, {share} are put before breeding, as for the others."
            results.note(population, text)
        else:
            text = "No removal has a date, so all are put after breeding. If that is wrong, give their `month`."
            results.note(population, text, caveat=True)
    if (missing := np.isnan(series.counts)).any():
        results.note(population, f"Size in {year_list(series.years[missing].tolist())} is estimated without a count.")
