"""The extinction filter: the last years of a small population, followed again in whole animals.

The fit's sizes are continuous, so none is ever zero. This particle filter starts from the fit some years back, and
keeps the populations of whole animals that would have given the removals, empty searches and counts on record. See
docs/effort.md.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.statistics import resample
from models_bayes.population.life_cycle import DensityDependence, RateSet, Year
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.demographic_stochasticity import DemographicStochasticity
from models_bayes.population.process.removal_hazard import RemovalHazard
from models_bayes.population.summaries.absence import FEW, MANY, PARTICLES, kept_particles, log_chance_of_catch

MOST_YEARS = 8
SUREST_DETECTION = 0.9


@dataclass
class Particles:
    """Equally likely populations of whole animals. Each is a particle of the filter."""

    draw: np.ndarray
    """The index of the posterior draw that each particle follows."""
    classes: np.ndarray
    """The animals at the last census, by class and particle."""
    left: np.ndarray
    """The animals that each particle has left after the last record."""

    def take(self, chosen: np.ndarray) -> "Particles":
        return Particles(self.draw[chosen], self.classes[:, chosen], self.left[chosen])


def follow_to_the_end(
    states: StateSpace, fit: Fit, removal: RemovalHazard, rng: np.random.Generator
) -> Particles | None:
    """Run the filter. None if the population is too large to be gone, or if no particle fits its records."""
    sizes, last = fit["classes"].sum(axis=2), len(states.years) - 1
    removed = _removals_by_side(states)
    if np.quantile(sizes[:, -1], 0.025) > FEW + removed[last:].sum():
        return None
    large = np.flatnonzero(np.median(sizes, axis=0) >= MANY)
    first = max(large[-1] if len(large) else 0, last - MOST_YEARS)
    fate, draw = (
        DemographicStochasticity(rng, states.structure.females_only),
        resample(np.arange(len(sizes)), PARTICLES, rng),
    )
    animals = fate.classes(fit["classes"][draw, first].T)
    particles = Particles(draw, animals, animals.sum(axis=0))
    spent = states.timeline.efforts.spent
    end = max(last - 1, *np.flatnonzero(removed.any(axis=1)), *np.flatnonzero(spent.any(axis=1)))
    for t in range(first, end + 1):
        year = Year(
            states.cycle,
            list(animals),
            _rates(states, fit, particles.draw, t, rng),
            fate,
            _density_dependence(fit, particles.draw),
        )
        weights = _search(states, year, t, removed[t], removal.take(particles.draw), fate)
        particles.left = np.sum(np.broadcast_arrays(*year.animals), axis=0)
        animals = np.array(year.close())
        if "immigrants" in fit:
            for at, share in states.cycle.arrivals.items():
                animals[at] += rng.poisson(share * fit["immigrants"][particles.draw, min(t + 1, last)])
        if t < last:
            particles.classes, particles.left = animals, animals.sum(axis=0)
            weights = weights + _log_chance_of_count(states, fit, particles.draw, animals, t + 1)
        if (kept := kept_particles(weights, rng)) is None:
            return None
        particles, animals = particles.take(kept), animals[:, kept]
    return particles.take(resample(np.arange(PARTICLES), len(sizes), rng))


def _removals_by_side(states: StateSpace) -> np.ndarray:
    """The removals on record by year and side of breeding, from the first census to the last search."""
    rows = states.removals.filter(pl.col("year") >= states.years[0])
    removed = np.zeros((max([len(states.timeline.efforts.spent), *(rows["year"] - states.years[0] + 1)]), 2))
    for year, timing, sex, animals in rows["year", "timing", "sex", "removed"].rows():
        share = {"female": 1, "male": 0}.get(sex, states.cycle.female_share) if states.structure.females_only else 1
        removed[year - states.years[0], int(timing != "before_breeding")] += animals * share
    return removed


def _rates(states: StateSpace, fit: Fit, draw: np.ndarray, t: int, rng: np.random.Generator) -> RateSet:
    """Each particle's rates in year `t`. After the last census, each takes those of a fitted year at random."""
    fitted = len(states.years) - 1
    like = np.full(len(draw), t) if t < fitted else rng.integers(fitted, size=len(draw))
    rates = {}
    for name in states.cycle.inputs:
        values = fit[f"{name}_at_usual_size" if f"{name}_at_usual_size" in fit else name]
        ahead = states.timeline.breeds_next_year and name in states.cycle.factors
        rates[name] = values[draw, like + ahead] if values.ndim == 2 else values[draw]
    return rates


def _density_dependence(fit: Fit, draw: np.ndarray) -> DensityDependence | None:
    return DensityDependence(fit["crowding"][draw], fit["usual_size"][draw]) if "crowding" in fit else None


def _search(
    states: StateSpace, year: Year, t: int, removed: np.ndarray, removal: RemovalHazard, fate: DemographicStochasticity
) -> np.ndarray:
    """Make a year's removals, and give the log-likelihood of that catch for each particle."""
    efforts, weights = states.timeline.efforts, np.zeros(len(removal.hazard))
    hazard, with_effort = np.zeros(len(weights)), 0.0
    if states.catches and t < len(efforts.spent) and efforts.spent[t].any():
        intended = (
            removal.per_effort
            @ efforts.spent[t]
            * removal.relative_catchability(sum(year.animals))
            * fate.varied(removal.noise)
        )
        hazard = removal.achieved(intended, removal.hazard)
        with_effort = min(efforts.caught[t].sum() / max(removed.sum(), 1e-9), 1)
    # The year's own catch says best when its effort was spent.
    sides = removed + removal.selectivity.sum(axis=1) / removal.selectivity.sum()
    for has_bred in (False, True):
        if not sides[int(has_bred)]:
            continue
        year.advance(states.timeline.usual_time(has_bred) or year.now, has_bred)
        present, number = np.array(np.broadcast_arrays(*year.animals)), round(removed[int(has_bred)])
        caught = round(number * with_effort)
        available = present.sum(axis=0) - (number - caught)
        weights += log_chance_of_catch(caught, available, hazard * sides[int(has_bred)] / sides.sum())
        year.animals = list(present - fate.taken(present, number))
    return weights


def _log_chance_of_count(states: StateSpace, fit: Fit, draw: np.ndarray, animals: np.ndarray, t: int) -> np.ndarray:
    """The log-likelihood of a year's count for each particle. So few are taken as negative binomial in any model."""
    counting, count = states.structure.counting, states.timeline.totals[t]
    if np.isnan(count):
        return np.zeros(len(draw))
    detection = fit["detection"][draw] if "detection" in fit else 1.0
    if not count:  # An animal is seen or missed, which a Poisson count of so few would put too kindly.
        detection = -np.log1p(-np.minimum(detection, SUREST_DETECTION))
    mean = animals[list(states.cycle.counted)].sum(axis=0) * detection / counting.animals_per_unit
    shape = (fit["count_error"][draw] / (max(count, 1) if counting.error == "constant" else 1) + 1e-3) ** -2
    ways = special.gammaln(count + shape) - special.gammaln(shape)
    return ways - shape * np.log1p(mean / shape) + special.xlogy(count, mean / (mean + shape))
