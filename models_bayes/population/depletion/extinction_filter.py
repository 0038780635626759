"""The extinction filter of a depletion: a particle filter that follows a site's last periods in whole animals.

Each animal keeps its own catchability, which has a gamma distribution (capture heterogeneity). So each search that
misses it makes it likelier to be a hard one to catch, and a run of empty searches proves less than if each search were
a fresh chance. See docs/effort.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models_bayes.fitting.statistics import resample
from models_bayes.population.depletion.growth import Growth
from models_bayes.population.depletion.open import HIGHEST_HAZARD, log_beta_binomial
from models_bayes.population.depletion.series import Period, Series, Sizes
from models_bayes.population.process.demographic_stochasticity import DemographicStochasticity
from models_bayes.population.summaries.absence import FEW, PARTICLES, kept_particles

MOST_PERIODS = 8
SEVERAL = 3
"""The filter starts when there were last this many. An earlier start would use the fitted catches twice."""


@dataclass
class Site:
    """One site's sizes, with draws of the growth and survival that move it between periods."""

    sizes: Sizes
    growth: Growth
    survival: np.ndarray
    draw: np.ndarray
    """For each draw here, the index of the fit's draw that it follows."""
    relative_catchability: np.ndarray
    """The catchability of the animals left, as a multiple of what the catchability exponent gives for so few."""

    def take(self, chosen: np.ndarray) -> "Site":
        drawn = {name: value[chosen] for name, value in vars(self.sizes).items() if isinstance(value, np.ndarray)}
        growth = Growth(*(value[chosen] for value in vars(self.growth).values()))
        return Site(
            Sizes(**vars(self.sizes) | drawn),
            growth,
            self.survival[chosen],
            self.draw[chosen],
            self.relative_catchability[chosen],
        )


def to_the_end(
    site: Site, series: Series, periods: list[Period], heterogeneity: float, rng: np.random.Generator
) -> Site | None:
    """Follow a site to its last search. None if no population of whole animals fits the records.

    `site` was fitted up to the last find, and `series` also has the empty searches after that.
    """
    sizes, fitted = site.sizes, len(site.sizes.series.periods)
    if fitted == len(series.periods) and np.quantile(sizes.after[:, -1], 0.025) > FEW:
        return site
    large = np.flatnonzero(np.median(sizes.before, axis=0) >= SEVERAL)
    first = max(large[-1] if len(large) else 0, fitted - MOST_PERIODS)
    fate, draw = DemographicStochasticity(rng), resample(np.arange(len(site.draw)), PARTICLES, rng)
    history = np.zeros((2, PARTICLES, len(series.periods)))
    history[:, :, :fitted] = sizes.before[draw], sizes.after[draw]
    animals = fate.rounded(sizes.before[draw, first])
    relative_catchability, variance = (
        _usual_catchability(sizes, draw, animals),
        np.maximum(sizes.exponent * (1 + heterogeneity), 1e-9),
    )
    for at, place in list(enumerate(series.periods))[first:]:
        if at > first:
            old, young = _grown(site.take(draw), animals, periods[series.periods[at - 1]], periods[place], fate)
            animals = old + young
            relative_catchability += (
                young / np.maximum(animals, 1) * (_usual_catchability(sizes, draw, animals) - relative_catchability)
            )
        history[0, :, at], weights = animals, np.zeros(PARTICLES)
        running = np.round(np.cumsum(series.catch[series.period == place]))
        for occasion, catch in zip(np.flatnonzero(series.period == place), np.diff(running, prepend=0), strict=True):
            weights[animals < catch] = -np.inf
            spared = np.maximum(animals - int(catch), 0)
            if series.effort[occasion]:
                hazard = sizes.catchability[draw, series.method[occasion]] * series.effort[occasion]
                hazard *= series.number[occasion] ** sizes.behavioural_response[draw]
                thinning = variance[draw] * relative_catchability * hazard
                hazard, relative_catchability = (
                    np.log1p(thinning) / variance[draw],
                    relative_catchability / (1 + thinning),
                )
                hits = sizes.noise[draw] ** -2
                misses = hits / (np.expm1(np.minimum(hazard, HIGHEST_HAZARD)) + 1e-12)
                weights += log_beta_binomial(special.gammaln, catch, spared, hits, misses)
            animals = spared
        history[1, :, at] = animals
        if (kept := kept_particles(weights, rng)) is None:
            return None
        draw, animals, relative_catchability, history = (
            draw[kept],
            animals[kept],
            relative_catchability[kept],
            history[:, kept],
        )
    kept = resample(np.arange(PARTICLES), len(site.draw), rng)
    followed = site.take(draw[kept])
    followed.sizes.series, (followed.sizes.before, followed.sizes.after) = series, history[:, kept]
    followed.relative_catchability = np.minimum(relative_catchability / _usual_catchability(sizes, draw, animals), 1)[
        kept
    ]
    return followed


def _usual_catchability(sizes: Sizes, draw: np.ndarray, animals: np.ndarray) -> np.ndarray:
    """The catchability among so many animals that the exponent alone gives, as a multiple of that at the start."""
    return ((animals + 1) / (sizes.before[draw, 0] + 1)) ** sizes.exponent[draw]


def _grown(
    site: Site, animals: np.ndarray, first: Period, second: Period, fate: DemographicStochasticity
) -> tuple[np.ndarray, np.ndarray]:
    """Draw the survivors and the young from one period to the next."""
    mean, variance = site.growth.between(first, second)
    growth = np.exp(mean + np.sqrt(variance) * fate.rng.standard_normal(len(animals)))
    survival = np.minimum(site.survival ** (second.time - first.time), growth)
    return fate.survivors(animals, survival), fate.births(animals * fate.mated(animals, None) * (growth - survival))
