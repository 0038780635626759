"""Further results of live recaptures: rates by sex or group, goodness-of-fit tests, and a comparison by AICc.

The tests are 3.SR for transients and 2.CT for trap response. See docs/marked.md.
"""

from itertools import product
from typing import Any

import numpy as np
import polars as pl
from scipy import optimize, stats
from threadpoolctl import threadpool_limits

from models_bayes.engine.unrolled import compiled
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.cjs import CjsRates, CjsStatistics
from models_bayes.population.likelihoods.recaptures import ALONE, Recaptures
from models_bayes.population.process.rates import Rates
from stifftail.core.messages import Flags, Message

UNLIKELY = 0.01
CLEARLY_BETTER = 6
"""One model is clearly better than another when its AICc is lower by this much."""
FEWEST_MET = 5
LOGIT_LIMIT = 12


def add_recapture_results(results: Results, population: str, recaptures: Recaptures, rates: Rates, fit: Fit) -> Flags:
    """Add these results, and give the flags that should stand beside the rates."""
    sizes = recaptures.samples()
    for name, shown in zip(sizes, ALONE, strict=False):
        by = rates.form("natural_survival" if name == "adult_survival" and "natural_survival" in fit else name).by
        levels = {level: at for at, level in enumerate(recaptures.levels(list(by)))}
        if len(levels) > 1:
            for level, at in levels.items():
                draws = recaptures.rate_of(fit, name, at)[:, sizes[name] > 0].mean(axis=1)
                results.estimate(population, str(shown), draws, period=level, fit=fit)
        elif by:
            results.caveat(population, Message("one_level", by=by))
    first, last = recaptures.at.min(), max(cohort.last for cohort in recaptures.cohorts)
    is_idle = ~recaptures.is_searched & ~np.isin(recaptures.years, recaptures.marking_only)
    if is_idle[first:last].any():
        results.note(population, Message("no_fieldwork", years=recaptures.years[first:][is_idle[first:]]))
    if recaptures.marking_only:
        results.note(population, Message("marking_only", years=recaptures.marking_only))
    flags = _transients(results, population, recaptures) + _trap_response(results, population, recaptures)
    if recaptures.is_alone:
        flags += _compare(results, population, recaptures, rates)
    return flags


def _mantel_haenszel(results: Results, population: str, name: str, tables: list[Any]) -> float:
    """Record a Mantel-Haenszel test over 2 x 2 tables. Gives its z statistic if it is significant, and else 0."""
    a, b, c, d = np.array([table for table in tables if sum(table) > 1], float).reshape(-1, 4).T
    n = a + b + c + d
    if not (variance := np.sum((a + b) * (c + d) * (a + c) * (b + d) / n**2 / (n - 1))) > 1:
        return 0.0
    z = float(np.sum(a - (a + b) * (a + c) / n) / np.sqrt(variance))
    chance = float(2 * stats.norm.sf(abs(z)))
    verdict = Message("fits") if chance >= UNLIKELY else Message("does_not_fit")
    results.add("predictive_checks", population, data=name, values=int(n.sum()), p_value=chance, verdict=verdict)
    return z if chance < UNLIKELY else 0.0


def _transients(results: Results, population: str, recaptures: Recaptures) -> Flags:
    """Test 3.SR: of the adults released in a year, are the new ones met again as often as the old?"""
    is_new, is_met, animals = pl.col("is_first_release"), pl.col("recaptured_year").is_not_null(), pl.col("animals")
    kinds = (is_new & ~is_met, is_new & is_met, ~is_new & ~is_met, ~is_new & is_met)
    cells = [animals.filter(kind).sum().alias(f"cell {at}") for at, kind in enumerate(kinds)]
    tables = (
        recaptures.records.filter(age="adult").group_by("sex", "group_name", "released_year").agg(cells).sort(pl.all())
    )
    z = _mantel_haenszel(results, population, "transients", [row[3:] for row in tables.rows()])
    return [Message("transients")] if z > 0 else []


def _trap_response(results: Results, population: str, recaptures: Recaptures) -> Flags:
    """Test 2.CT: of the adults known to be alive, are those met in a year met the next as often as those missed?"""
    tables = []
    for _, mine in (
        recaptures.records.filter(age="adult")
        .drop_nulls("recaptured_year")
        .group_by("sex", "group_name", maintain_order=True)
    ):
        released, met, animals = mine["released_year", "recaptured_year", "animals"].to_numpy().T
        for year in recaptures.years[recaptures.is_searched]:
            sides, times = (released == year, released < year), (met == year + 1, met > year + 1)
            tables.append([animals[side & time].sum() for side, time in product(sides, times)])
    z = _mantel_haenszel(results, population, "trap_response", tables)
    return [Message("trap_response", is_trap_happy=z > 0)] if z else []


def _compare(results: Results, population: str, recaptures: Recaptures, rates: Rates) -> Flags:
    """Rank simple models by AICc, and flag a constant model that is clearly beaten. The young keep their own rates."""
    classes = [key for key in ("sex", "group") if len(set(recaptures.levels([key]))) > 1]
    forms = [
        *product(("constant", "year"), repeat=2),
        *(pair for key in classes for pair in ((key, "constant"), ("constant", key), (key, key))),
    ]
    releases = float(recaptures["animals"].sum())
    scores, met = {}, recaptures.records.drop_nulls("recaptured_year")["animals"].sum()
    for form in forms:
        deviance, parameters = _best_fit(recaptures, form)
        # With fewer to each parameter, the records cannot tell them apart, and AICc rewards the form for that.
        if releases > parameters + 1 and (met >= FEWEST_MET * parameters or set(form) == {"constant"}):
            scores[form] = deviance + 2 * parameters * releases / (releases - parameters - 1), parameters
    ranked = sorted(scores, key=lambda form: scores[form])
    support = np.exp([(scores[ranked[0]][0] - scores[form][0]) / 2 for form in ranked])
    for rank, (form, weight) in enumerate(zip(ranked, support / support.sum(), strict=True), 1):
        aic, parameters = scores[form]
        results.add(
            "model_comparison",
            population,
            model=_model_name(form),
            rank=rank,
            aic=aic,
            aic_weight=weight,
            parameters=parameters,
        )
    stated = [rates.form(name) for name in recaptures.names]
    is_plain = not any(form.by or form.covariates or form.trend or form.by_year != "constant" for form in stated)
    if is_plain and ranked and scores[ranked[0]][0] < scores["constant", "constant"][0] - CLEARLY_BETTER:
        return [Message("better_form", model=_model_name(ranked[0]))]
    return []


def _model_name(form: tuple[str, ...]) -> str:
    survival, recapture = (term if term == "constant" else f"by {term}" for term in form)
    return f"survival {survival}, recapture {recapture}"


def _best_fit(recaptures: Recaptures, form: tuple[str, ...]) -> tuple[float, int]:
    """Fit one model by maximum likelihood, and give its deviance and its number of identifiable parameters."""
    places: dict[tuple[int, object], int] = {}

    def place(own: CjsStatistics, rate: int, t: int) -> int:
        term = form[rate % 2]
        level = t if term == "year" else getattr(own, term, None)
        return places.setdefault((rate if recaptures.has_young else rate % 2, level), len(places))

    chosen = [
        [[place(own, rate, t) for t in range(len(recaptures.years))] for rate in range(4)] for own in recaptures.cohorts
    ]

    def likelihood(logits: list[Any]) -> Any:
        shares, total = [1 / (1 + np.exp(-logit)) for logit in logits], 0.0
        for own, rates in zip(recaptures.cohorts, chosen, strict=True):
            chances = CjsRates(*([shares[at] for at in yearly] for yearly in rates))
            total = total + own.log_likelihood(chances, recaptures.is_searched)
        return -total

    cost = compiled(likelihood, len(places))
    with threadpool_limits(1):
        bounds = [(-LOGIT_LIMIT, LOGIT_LIMIT)] * len(places)
        best = optimize.minimize(
            cost, np.zeros(len(places)), jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12}
        )
    used = np.count_nonzero(cost(np.linspace(-0.7, 0.9, len(places)))[1])
    # With both by year, the last survival and recapture are known only as their product.
    return 2 * best.fun, int(used - (form == ("year", "year")) * (1 + recaptures.has_young))
