"""Which rates matter to growth: sensitivities, elasticities and life-table response experiments (LTRE).

    sensitivity        = d growth / d rate
    elasticity         = sensitivity x rate / growth
    LTRE contribution  = (current rate - historical rate) x sensitivity

Source: Wiegers et al. (2022); see docs/population.md.
"""

import numpy as np

from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.statistics import correlation, slope
from models_bayes.population.life_cycle import LifeCycle, RateSet, Year
from stifftail.study.population import COUNT_RATES

SETS = 10_000
CONTOUR_STEPS = (-0.2, -0.1, 0, 0.1, 0.2)


def add_sensitivity(
    results: Results,
    population: str,
    cycle: LifeCycle,
    fit: Fit,
    historical: dict[str, float],
    rng: np.random.Generator,
) -> None:
    """Add the rows of results.sensitivity. Growth here has no removals or immigrants, and the densities observed."""
    annual = {name: fit[name].reshape(len(fit[name]), -1) + np.zeros(fit["classes"].shape[1]) for name in cycle.inputs}

    def add(rate: str, measure: str, value: float, draws: np.ndarray | None = None) -> None:
        ends = {} if draws is None else {k: v for k, v in interval(draws).items() if k != "median"}
        results.add("sensitivity", population, rate=rate, measure=measure, value=float(value), **ends)

    sets = {name: _plausible_values(name, annual[name], rng) for name in cycle.inputs}
    growth = cycle.growth(sets)
    for name in cycle.rates:
        change = cycle.sensitivity(sets, name)
        elasticity = change * sets[name] / growth
        add(name, "mean", annual[name].mean(), annual[name].mean(axis=1))
        add(name, "sensitivity", change.mean(), change)
        add(name, "elasticity", elasticity.mean(), elasticity)
        if name in historical:
            contribution = (annual[name].mean(axis=1) - historical[name]) * change.mean()
            add(name, "historical", historical[name])
            add(name, "ltre_contribution", contribution.mean(), contribution)

    sizes = fit["population_size"]
    realised = sizes[:, 1:] / sizes[:, :-1]
    if realised.shape[1] > cycle.first_breeding_age + 1:
        for name, share in variance_shares(cycle, annual, fit).items():
            add(name, "variance_share", float(np.median(share)), share)
        for name in cycle.rates:
            if np.ptp(annual[name][0, :-1]) > 1e-12:
                with_growth = correlation(annual[name][:, :-1], realised)
                add(name, "correlation_with_growth", float(np.median(with_growth)), with_growth)
                if name in cycle.factors and len(cycle.factors) > 1:
                    with_young = correlation(annual[name], cycle.reproduction(annual))
                    add(name, "correlation_with_reproduction", float(np.median(with_young)), with_young)
    _add_contours(results, population, cycle, annual)


def _plausible_values(name: str, draws: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw values that span a rate's annual means (Wisdom et al. 2000), or its posterior if it is constant."""
    means = draws.mean(axis=0)
    if np.ptp(means) < 1e-9:
        return rng.choice(draws[:, 0], SETS)
    if name in COUNT_RATES:
        return rng.uniform(means.min(), means.max(), SETS)
    size = means.mean() * (1 - means.mean()) / means.var() - 1
    return np.clip(rng.beta(means.mean() * size, (1 - means.mean()) * size, SETS), 1e-9, None)


def variance_shares(cycle: LifeCycle, annual: RateSet, fit: Fit) -> RateSet:
    """Transient LTRE (Koons et al. 2016): shares of the variance in the growth of all classes together, per draw.

    A rate's term is the year's growth with that rate as it was and all else at its mean. `chance` is the rest, so the
    shares sum to 1.
    """
    sizes = fit["classes"].sum(axis=2)
    rates = {name: values[:, :-1] for name, values in annual.items()}
    make_up = [fit["classes"][:, :-1, at] / sizes[:, :-1] for at in range(cycle.size)]
    usual_rates = {name: values.mean(axis=1, keepdims=True) for name, values in rates.items()}
    usual_make_up = [shares.mean(axis=1, keepdims=True) for shares in make_up]
    terms = {name: sum(Year(cycle, usual_make_up, usual_rates | {name: rates[name]}).close()) for name in cycle.rates}
    if cycle.size > 1:
        terms["age_structure"] = sum(Year(cycle, make_up, usual_rates).close())
    if "unremoved_size" in fit:
        terms["removals"] = ((fit["expected_size"] - fit["unremoved_size"]) / sizes)[:, :-1]
    if "immigrants" in fit:
        terms["immigrants"] = fit["arrived"] / sizes[:, :-1]
    realised = sizes[:, 1:] / sizes[:, :-1]
    terms["chance"] = realised - sum(terms.values())
    return {name: slope(realised, term).round(12) for name, term in terms.items()}


def _add_contours(results: Results, population: str, cycle: LifeCycle, annual: RateSet) -> None:
    """Add lines of equal growth over adult survival and reproduction. The young's survival moves with the adults'."""
    survival, young = np.median(annual[cycle.survival], axis=0), np.median(cycle.reproduction(annual), axis=0)
    grid = np.linspace(max(survival.min() - 0.12, 0.02), min(survival.max() + 0.12, 0.995), 40)
    rates = {name: values.mean() for name, values in annual.items()}
    rates |= {
        name: grid * rates[name] / rates[cycle.survival] for name in {cycle.survival, cycle.first_year_rate} if name
    }
    for growth in 1 + np.array(CONTOUR_STEPS):
        needed = cycle.births_needed(rates, growth) * cycle.reproduction(rates)
        for x, y in zip(grid, needed, strict=True):
            if x < growth and 0 <= y <= 1.6 * young.max():
                results.add("curves", population, curve="growth_contour", series=f"{growth:.1f}", x=x, median=y)
