"""Which rates matter to growth: in principle, against the past, and over the years observed."""

import numpy as np

from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.statistics import correlation, slope
from models_bayes.population.life_cycle import LifeCycle, RateSet
from stifftail.study.population import COUNT_RATES

SETS = 10_000
CONTOUR_STEPS = (-0.2, -0.1, 0, 0.1, 0.2)


def add_sensitivity(
    results: Results,
    population: str,
    cycle: LifeCycle,
    annual: RateSet,
    historical: dict[str, float],
    rng: np.random.Generator,
) -> None:
    """`annual` holds draws by year of the cycle's rates and of population size."""

    def add(rate: str, measure: str, value: float, draws: np.ndarray | None = None) -> None:
        ends = {} if draws is None else {k: v for k, v in interval(draws).items() if k != "median"}
        results.add("sensitivity", population, rate=rate, measure=measure, value=float(value), **ends)

    sets = {name: _plausible_values(name, annual[name], rng) for name in cycle.rates}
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

    sizes = annual["population_size"]
    realised = sizes[:, 1:] / sizes[:, :-1]
    if realised.shape[1] > cycle.first_breeding_age + 1:
        for name, share in variance_shares(cycle, annual).items():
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
    """Values that span the rate's annual means (Wisdom et al. 2000). A constant rate spans its posterior."""
    means = draws.mean(axis=0)
    if np.ptp(means) < 1e-9:
        return rng.choice(draws[:, 0], SETS)
    if name in COUNT_RATES:
        return rng.uniform(means.min(), means.max(), SETS)
    size = means.mean() * (1 - means.mean()) / means.var() - 1
    return np.clip(rng.beta(means.mean() * size, (1 - means.mean()) * size, SETS), 1e-9, None)


def variance_shares(cycle: LifeCycle, annual: RateSet) -> RateSet:
    """Transient LTRE: each rate's share of the variance in realised growth, per draw. The shares sum to 1.

    Realised growth is survival plus recruits per breeder, and the recruits were hatched
    `first_breeding_age` years earlier. To first order it is a sum of one term a rate; `chance` is the rest.
    """
    age, sizes = cycle.first_breeding_age, annual["population_size"]
    year = np.arange(age - 1, sizes.shape[1] - 1)
    hatched = year + 1 - age
    factors = [(name, annual[name][:, hatched]) for name in cycle.factors]
    factors.append((str(cycle.first_year_rate), cycle.first_year(annual)[:, hatched]))
    factors += [("adult_survival", annual["adult_survival"][:, year - back]) for back in range(age - 1)]
    if age > 1:
        factors.append(("age_structure", sizes[:, hatched] / sizes[:, year]))
    recruits = cycle.multiplier * np.prod([values.mean(axis=1, keepdims=True) for _, values in factors], axis=0)
    terms = {"adult_survival": annual["adult_survival"][:, year]}
    for name, values in factors:
        terms[name] = terms.get(name, 0) + recruits * values / values.mean(axis=1, keepdims=True)
    realised = sizes[:, year + 1] / sizes[:, year]
    terms["chance"] = realised - sum(terms.values())
    return {name: slope(realised, term).round(12) for name, term in terms.items()}


def _add_contours(results: Results, population: str, cycle: LifeCycle, annual: RateSet) -> None:
    """Lines of equal growth over adult survival and reproduction. First-year survival keeps its ratio to adult."""
    survival, young = np.median(annual["adult_survival"], axis=0), np.median(cycle.reproduction(annual), axis=0)
    ratio, age = cycle.first_year(annual).mean() / annual["adult_survival"].mean(), cycle.first_breeding_age
    grid = np.linspace(max(survival.min() - 0.12, 0.02), min(survival.max() + 0.12, 0.995), 40)
    for growth in 1 + np.array(CONTOUR_STEPS):
        needed = growth ** (age - 1) * (growth - grid) / (ratio * grid**age)
        for x, y in zip(grid, needed, strict=True):
            if 0 <= y <= 1.6 * young.max():
                results.add("curves", population, curve="growth_contour", series=f"{growth:.1f}", x=x, median=y)
