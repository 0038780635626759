"""Closed depletion (the removal method), worked out on a grid.

    catch_j ~ Binomial(size - caught before j, 1 - exp(-catchability x effort_j))

Overdispersed catches are allowed for as in Efron's double exponential family, which divides the deviance by a
dispersion. The prior is 1 / size, and uniform on the share that an average occasion takes. See docs/effort.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models_bayes.population.depletion.series import Series, Sizes

DRAWS = 4000
SIZES, RATES = 400, 101
"""The numbers of points in the grid of sizes, and in the grid of log catchability."""
LARGEST = 1e4
"""The grid of sizes ends at this many times the catch."""
FALLS = 3.84
"""Size has an upper limit only if twice the log likelihood ratio against an infinite population exceeds this."""
EXTRA_DISPERSION = np.geomspace(1.2, 400, 17)
ANY_DISPERSION = np.geomspace(1e-3, 1e3, 35)


@dataclass
class Grid:
    """The posterior on the grid, at one value of the catchability exponent."""

    log_mass: np.ndarray
    """The log posterior mass by dispersion and size, summed over catchability."""
    log_rates: list[np.ndarray]
    """For each method, the points of log catchability that are used at each size."""
    log_weights: list[np.ndarray]
    """The log prior mass of those points."""
    fits: list[np.ndarray]
    """The log-likelihood at those points, less that of a perfect fit."""


def fit_closed(
    series: Series, methods: int, is_by_weight: bool, exponents: np.ndarray, rng: np.random.Generator
) -> Sizes:
    """Draw from one closed site's posterior. `exponents` are equally likely values of the catchability exponent."""
    caught = series.catch.sum()
    left = np.unique(np.round(np.geomspace(1, LARGEST * (caught + 1), SIZES))) - 1
    widths, sizes = np.diff(left, append=2 * left[-1] - left[-2]), caught + left
    if is_by_weight:
        dispersions, prior = ANY_DISPERSION, np.ones(len(ANY_DISPERSION))
    else:  # Half the prior is on none, and the rest falls with its square.
        dispersions = np.append(1, EXTRA_DISPERSION)
        prior = np.append(1, 1 / EXTRA_DISPERSION / np.sum(1 / EXTRA_DISPERSION))
    grids = [_grid(series, sizes, dispersions, exponent) for exponent in exponents]
    log_density = np.array([grid.log_mass for grid in grids]) + np.log(prior)[:, None]
    # The prior on catchability falls as 1 / size along the ridge, so this is the likelihood of size alone.
    likelihood = special.logsumexp(log_density, axis=(0, 1)) + np.log(sizes)
    mass = special.softmax(log_density + np.log(widths / sizes))
    which, dispersion, at = np.unravel_index(rng.choice(mass.size, DRAWS, p=mass.ravel()), mass.shape)
    after = left[at] + (rng.random(DRAWS) * widths[at] if is_by_weight else rng.integers(widths[at].astype(int)))
    catchability = np.zeros((DRAWS, methods))
    for number, grid in enumerate(grids):
        mine = np.flatnonzero(which == number)
        for method, *points in zip(_methods(series), grid.log_rates, grid.log_weights, grid.fits, strict=True):
            rates, weights, fits = (values[at[mine]] for values in points)
            chosen = np.argmax(
                weights + fits / dispersions[dispersion[mine], None] + rng.gumbel(size=rates.shape), axis=1
            )
            spread = np.gradient(rates, axis=1)[np.arange(len(mine)), chosen] * (rng.random(len(mine)) - 0.5)
            catchability[mine, method] = np.exp(rates[np.arange(len(mine)), chosen] + spread)
    searched = np.count_nonzero(series.effort)
    noise = np.sqrt(np.maximum(dispersions[dispersion] - 1, 0) * searched / caught)
    is_bounded = bool(2 * (likelihood.max() - likelihood[-1]) > FALLS)
    return Sizes(
        series, (caught + after)[:, None], after[:, None], catchability, exponents[which], 0 * noise, noise, is_bounded
    )


def _methods(series: Series) -> np.ndarray:
    return np.unique(series.method[series.effort > 0])


def _grid(series: Series, sizes: np.ndarray, dispersions: np.ndarray, exponent: float) -> Grid:
    present = sizes[:, None] - (np.cumsum(series.catch) - series.catch)
    efforts = series.effort * ((present + 1) / (sizes[:, None] + 1)) ** exponent
    catch, known = series.catch, series.effort > 0
    spared = np.maximum(present - catch, 0)
    share = catch / np.maximum(present, 1e-300)
    perfect = special.xlogy(catch, share) + special.xlog1py(spared, -np.minimum(share, 1))
    ways = special.gammaln(present + 1) - special.gammaln(spared + 1)
    # An empty occasion says little of scatter, unless it follows at once on a large catch.
    informative = max(np.count_nonzero(catch[known]), min(known.sum(), 3, catch[known].sum() / 3))
    grid = Grid((ways + perfect)[:, known].sum(axis=1) - informative / 2 * np.log(dispersions)[:, None], [], [], [])
    for method in (used := _methods(series)):
        mine = known & (series.method == method)
        log_rates = _log_rates(catch[mine], present[:, mine], efforts[:, mine], dispersions[0])
        rates = np.exp(log_rates)
        fit = -rates * (efforts * spared)[:, mine].sum(axis=1)[:, None] - perfect[:, mine].sum(axis=1)[:, None]
        for at in np.flatnonzero(mine & (catch > 0)):
            fit += catch[at] * np.log(-np.expm1(-rates * efforts[:, at, None]))
        usual = rates * series.effort[mine].mean()
        # Several methods share one prior's worth of pull towards a small population.
        log_weights = np.log(usual) / len(used) - usual + np.log(np.gradient(log_rates, axis=1))
        grid.log_mass += np.array([_log_sum(log_weights + fit / dispersion) for dispersion in dispersions])
        grid.log_rates.append(log_rates)
        grid.log_weights.append(log_weights)
        grid.fits.append(fit)
    return grid


def _log_sum(values: np.ndarray) -> np.ndarray:
    top = values.max(axis=1)
    return top + np.log(np.exp(np.maximum(values - top[:, None], -50)).sum(axis=1))


def _log_rates(catch: np.ndarray, present: np.ndarray, efforts: np.ndarray, least_dispersion: float) -> np.ndarray:
    """For each size, a grid of log catchability that is densest at the maximum likelihood and has long tails."""
    rate = (catch.sum() + 0.5) / (efforts * (present + 0.5)).sum(axis=1)
    for _ in range(30):
        hazards = rate[:, None] * efforts
        # The half animals keep it finite where none, or all, were caught.
        gained = (catch * hazards / np.expm1(np.minimum(hazards, 50))).sum(axis=1) + 0.5
        rate = np.sqrt(rate * gained / ((efforts * (present - catch)).sum(axis=1) + 0.5 * efforts.mean(axis=1)))
    finest = np.sqrt(least_dispersion / (catch.sum() + 1))
    reach = np.arcsinh(9 / finest)
    return np.log(rate)[:, None] + finest * np.sinh(np.linspace(-reach, reach, RATES))
