"""Project whole animals, with parameter, year-to-year and demographic uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_bayes.fitting.statistics import resample
from models_bayes.management.dynamics import Dynamics

CEILING = 10**14
"""Unchecked growth stops here, short of overflowing."""


@dataclass(frozen=True)
class Removal:
    """One year's removals at one timing: a number, or each animal's chance of being taken."""

    number: int = 0
    share: float = 0


Plan = Sequence[tuple[Removal, Removal]]
"""For each year, the removals before and after breeding."""


@dataclass
class Futures:
    """By year and trajectory, starting with the last census."""

    sizes: np.ndarray
    """Animals of breeding age, as the model's census counts them."""
    alive: np.ndarray
    """All animals."""
    removed: np.ndarray
    """Running total."""
    draw: np.ndarray
    """By trajectory, the posterior draw it follows."""


def project(
    dynamics: Dynamics, plan: Plan, trajectories: int, rng: np.random.Generator, immigration: float = 0
) -> Futures:
    cycle = dynamics.cycle
    draw = resample(np.arange(len(dynamics.classes)), trajectories, rng)
    survival = dynamics.rates[cycle.survival]
    recruitment = cycle.reproduction(dynamics.rates) * cycle.first_year(dynamics.rates)
    crowding = dynamics.crowding[draw]
    # Rounding at random keeps the mean of a size that is not whole.
    classes = np.floor(dynamics.classes[draw].T + rng.random(trajectories)).astype(np.int64)
    sizes, alive, removed = np.zeros((3, len(plan) + 1, trajectories), np.int64)
    sizes[0], alive[0] = classes[-1], classes.sum(axis=0)
    for t, (before, after) in enumerate(plan, 1):
        year = rng.integers(survival.shape[1], size=trajectories)
        taken = _remove(classes, before, rng)
        young = rng.poisson(
            np.minimum(classes[-1] * recruitment[draw, year] * np.exp(-crowding * classes[-1]), CEILING)
        )
        survivors = rng.binomial(classes, survival[draw, year])
        classes = np.vstack([young, survivors[:-1]])
        classes[-1] += survivors[-1]
        taken += _remove(classes, after, rng)
        if immigration:
            classes[-1] += rng.poisson(immigration, trajectories)
        np.minimum(classes, CEILING, out=classes)
        sizes[t], alive[t], removed[t] = classes[-1], classes.sum(axis=0), removed[t - 1] + taken
    return Futures(sizes, alive, removed, draw)


def _remove(classes: np.ndarray, removal: Removal, rng: np.random.Generator) -> np.ndarray:
    """Take animals of every age alike, in place, and return how many."""
    if removal.share:
        taken = rng.binomial(classes, removal.share)
    else:
        # Each class gives its share of the number, with the fractions settled at random.
        running = np.cumsum(classes, axis=0)
        wanted = np.minimum(running[-1], removal.number)
        if len(classes) == 1 or not removal.number:
            classes[-1] -= wanted
            return wanted
        edges = np.floor(running / np.maximum(running[-1], 1) * wanted + rng.random(classes.shape[1]))
        taken = np.minimum(np.diff(edges.astype(np.int64), axis=0, prepend=0), classes)
    classes -= taken
    return taken.sum(axis=0)
