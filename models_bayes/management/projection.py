"""Project whole animals, with parameter, year-to-year and demographic uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_bayes.fitting.statistics import resample
from models_bayes.management.dynamics import Dynamics
from models_bayes.population.life_cycle import Year

CEILING = 10**14
"""Unchecked growth stops here, short of overflowing."""


@dataclass(frozen=True)
class Removal:
    """One year's removals at one timing: a number, or each animal's chance of being taken."""

    number: int = 0
    share: float = 0
    classes: tuple[int, ...] = ()
    """Those it takes from. None listed for all."""


Plan = Sequence[tuple[Removal, Removal]]
"""For each year, the removals before and after breeding."""


@dataclass
class Futures:
    """By year and trajectory, starting with the last census."""

    sizes: np.ndarray
    """Animals of the classes that make up the model's size."""
    alive: np.ndarray
    """All animals."""
    removed: np.ndarray
    """Running total."""
    draw: np.ndarray
    """By trajectory, the posterior draw it follows."""


class WholeAnimals:
    """The fate of each animal is drawn."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def survivors(self, animals: np.ndarray, chance: np.ndarray) -> np.ndarray:
        return self.rng.binomial(animals, chance)

    def births(self, expected: np.ndarray) -> np.ndarray:
        return self.rng.poisson(np.minimum(expected, CEILING))

    def rounded(self, animals: np.ndarray) -> np.ndarray:
        """Rounding at random keeps the mean."""
        return np.floor(np.minimum(animals, CEILING) + self.rng.random(animals.shape[-1])).astype(np.int64)


def project(
    dynamics: Dynamics, plan: Plan, trajectories: int, rng: np.random.Generator, immigration: float = 0
) -> Futures:
    cycle, fate = dynamics.cycle, WholeAnimals(rng)
    draw = resample(np.arange(len(dynamics.classes)), trajectories, rng)
    # Rounded as a running total, so that a whole size stays as it is.
    classes = np.diff(fate.rounded(np.cumsum(dynamics.classes[draw].T, axis=0).round(6)), axis=0, prepend=0)
    sizes, alive, removed = np.zeros((3, len(plan) + 1, trajectories), np.int64)
    sizes[0], alive[0] = classes[list(cycle.sized)].sum(axis=0), classes.sum(axis=0)
    for t, removals in enumerate(plan, 1):
        like = rng.integers(dynamics.rates[cycle.survival].shape[1], size=trajectories)
        rates = {name: values[draw, like] for name, values in dynamics.rates.items()}
        year = Year(cycle, list(classes), rates, fate, dynamics.crowding_of(draw))
        removed[t] = removed[t - 1]
        for has_bred, removal, time in zip((False, True), removals, dynamics.removal_times, strict=True):
            if removal.number or removal.share:
                year.advance(time, has_bred)
                present = np.array(np.broadcast_arrays(*year.animals))
                chosen = list(removal.classes or range(len(present)))
                taken = _taken(present[chosen], removal, rng)
                present[chosen] -= taken
                removed[t] += taken.sum(axis=0)
                year.animals = list(present)
        classes = np.array(year.close())
        if dynamics.process_noise is not None:
            classes = fate.rounded(classes * np.exp(dynamics.process_noise[draw] * rng.standard_normal(trajectories)))
        if immigration or "immigrants" in rates:
            for at, share in cycle.arrivals.items():
                classes[at] += rng.poisson(share * (immigration + rates.get("immigrants", 0)), trajectories)
        np.minimum(classes, CEILING, out=classes)
        sizes[t], alive[t] = classes[list(cycle.sized)].sum(axis=0), classes.sum(axis=0)
    return Futures(sizes, alive, removed, draw)


def _taken(classes: np.ndarray, removal: Removal, rng: np.random.Generator) -> np.ndarray:
    """The animals taken from each class, all alike."""
    if removal.share:
        taken = rng.binomial(classes, removal.share)
    else:
        # Each class gives its share of the number, with the fractions settled at random.
        running = np.cumsum(classes, axis=0)
        wanted = np.minimum(running[-1], removal.number)
        edges = np.floor(running / np.maximum(running[-1], 1) * wanted + rng.random(classes.shape[1]))
        taken = np.minimum(np.diff(edges.astype(np.int64), axis=0, prepend=0), classes)
        taken = np.where(wanted == running[-1], classes, taken)
    return taken
