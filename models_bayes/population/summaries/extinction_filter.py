"""The last years of a small population, followed again in whole animals.

The fit's sizes are continuous, so none is ever zero. This particle filter starts from the fit, some years back, and
keeps those populations of whole animals that would have given the removals, empty searches and counts on record.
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
    """Equally likely populations."""

    draw: np.ndarray
    """The posterior draw that each follows."""
    classes: np.ndarray
    """By class and population, at the last census."""
    left: np.ndarray
    """All its animals, after the last record."""

    def take(self, chosen: np.ndarray) -> "Particles":
        return Particles(self.draw[chosen], self.classes[:, chosen], self.left[chosen])


def follow_to_the_end(
    part: StateSpace, fit: Fit, pressure: RemovalHazard, rng: np.random.Generator
) -> Particles | None:
    """None if the population is too large to be gone, or no whole animals fit its records."""
    sizes, last = fit["classes"].sum(axis=2), len(part.years) - 1
    removed = _removals_by_side(part)
    if np.quantile(sizes[:, -1], 0.025) > FEW + removed[last:].sum():
        return None
    large = np.flatnonzero(np.median(sizes, axis=0) >= MANY)
    first = max(large[-1] if len(large) else 0, last - MOST_YEARS)
    fate, draw = (
        DemographicStochasticity(rng, part.structure.females_only),
        resample(np.arange(len(sizes)), PARTICLES, rng),
    )
    animals = fate.classes(fit["classes"][draw, first].T)
    game = Particles(draw, animals, animals.sum(axis=0))
    spent = part.timeline.efforts.spent
    end = max(last - 1, *np.flatnonzero(removed.any(axis=1)), *np.flatnonzero(spent.any(axis=1)))
    for t in range(first, end + 1):
        year = Year(part.cycle, list(animals), _rates(part, fit, game.draw, t, rng), fate, _crowding(fit, game.draw))
        weights = _search(part, year, t, removed[t], pressure.take(game.draw), fate)
        game.left = np.sum(np.broadcast_arrays(*year.animals), axis=0)
        animals = np.array(year.close())
        if "immigrants" in fit:
            for at, share in part.cycle.arrivals.items():
                animals[at] += rng.poisson(share * fit["immigrants"][game.draw, min(t + 1, last)])
        if t < last:
            game.classes, game.left = animals, animals.sum(axis=0)
            weights = weights + _log_chance_of_count(part, fit, game.draw, animals, t + 1)
        if (kept := kept_particles(weights, rng)) is None:
            return None
        game, animals = game.take(kept), animals[:, kept]
    return game.take(resample(np.arange(PARTICLES), len(sizes), rng))


def _removals_by_side(part: StateSpace) -> np.ndarray:
    """On record, by year and side of breeding, from the first census to the last search."""
    rows = part.removals.filter(pl.col("year") >= part.years[0])
    removed = np.zeros((max([len(part.timeline.efforts.spent), *(rows["year"] - part.years[0] + 1)]), 2))
    for year, timing, sex, animals in rows["year", "timing", "sex", "removed"].rows():
        share = {"female": 1, "male": 0}.get(sex, part.cycle.female_share) if part.structure.females_only else 1
        removed[year - part.years[0], int(timing != "before_breeding")] += animals * share
    return removed


def _rates(part: StateSpace, fit: Fit, draw: np.ndarray, t: int, rng: np.random.Generator) -> RateSet:
    """Those of the year, or after the last census those of any year."""
    fitted = len(part.years) - 1
    like = np.full(len(draw), t) if t < fitted else rng.integers(fitted, size=len(draw))
    rates = {}
    for name in part.cycle.inputs:
        values = fit[f"{name}_at_usual_size" if f"{name}_at_usual_size" in fit else name]
        ahead = part.timeline.breeds_next_year and name in part.cycle.factors
        rates[name] = values[draw, like + ahead] if values.ndim == 2 else values[draw]
    return rates


def _crowding(fit: Fit, draw: np.ndarray) -> DensityDependence | None:
    return DensityDependence(fit["crowding"][draw], fit["usual_size"][draw]) if "crowding" in fit else None


def _search(
    part: StateSpace, year: Year, t: int, removed: np.ndarray, pressure: RemovalHazard, fate: DemographicStochasticity
) -> np.ndarray:
    """Make the year's removals, and give the log chance of each population yielding them."""
    efforts, weights = part.timeline.efforts, np.zeros(len(pressure.hazard))
    hazard, with_effort = np.zeros(len(weights)), 0.0
    if part.catches and t < len(efforts.spent) and efforts.spent[t].any():
        intended = (
            pressure.per_effort @ efforts.spent[t] * pressure.ease(sum(year.animals)) * fate.varied(pressure.noise)
        )
        hazard = pressure.achieved(intended, pressure.hazard)
        with_effort = min(efforts.caught[t].sum() / max(removed.sum(), 1e-9), 1)
    # The year's own catch says best when its effort was spent.
    sides = removed + pressure.selectivity.sum(axis=1) / pressure.selectivity.sum()
    for has_bred in (False, True):
        if not sides[int(has_bred)]:
            continue
        year.advance(part.timeline.usual_time(has_bred) or year.now, has_bred)
        present, number = np.array(np.broadcast_arrays(*year.animals)), round(removed[int(has_bred)])
        caught = round(number * with_effort)
        available = present.sum(axis=0) - (number - caught)
        weights += log_chance_of_catch(caught, available, hazard * sides[int(has_bred)] / sides.sum())
        year.animals = list(present - fate.taken(present, number))
    return weights


def _log_chance_of_count(part: StateSpace, fit: Fit, draw: np.ndarray, animals: np.ndarray, t: int) -> np.ndarray:
    """Negative binomial, whatever the error of the larger totals."""
    counting, count = part.structure.counting, part.timeline.totals[t]
    if np.isnan(count):
        return np.zeros(len(draw))
    detection = fit["detection"][draw] if "detection" in fit else 1.0
    if not count:  # An animal is seen or missed, which a Poisson count of so few would put too kindly.
        detection = -np.log1p(-np.minimum(detection, SUREST_DETECTION))
    mean = animals[list(part.cycle.counted)].sum(axis=0) * detection / counting.animals_per_unit
    shape = (fit["count_error"][draw] / (max(count, 1) if counting.error == "constant" else 1) + 1e-3) ** -2
    ways = special.gammaln(count + shape) - special.gammaln(shape)
    return ways - shape * np.log1p(mean / shape) + special.xlogy(count, mean / (mean + shape))
