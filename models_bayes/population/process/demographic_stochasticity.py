"""Demographic stochasticity in whole animals: survivors are binomial and births are Poisson."""

import numpy as np

CEILING = 10**14
"""The size at which unchecked growth stops, short of overflowing an integer."""


class DemographicStochasticity:
    """Draws the fates of whole animals. Its arrays have a column for each simulated population."""

    def __init__(self, rng: np.random.Generator, females_only: bool = False) -> None:
        self.rng, self.females_only = rng, females_only

    def mated(self, animals: np.ndarray, males: np.ndarray | None) -> np.ndarray | float:
        """The chance that a female has a male. Where the sexes are pooled, each other animal may be one."""
        if self.females_only:
            return 1.0
        return males > 0 if males is not None else 1 - 0.5 ** np.clip(animals - 1, 0, 60)

    def survivors(self, animals: np.ndarray, chance: np.ndarray) -> np.ndarray:
        return self.rng.binomial(animals, chance)

    def births(self, expected: np.ndarray) -> np.ndarray:
        return self.rng.poisson(np.minimum(expected, CEILING))

    def rounded(self, animals: np.ndarray) -> np.ndarray:
        """Round to whole animals, up or down at random, which keeps the mean."""
        return np.floor(np.minimum(animals, CEILING) + self.rng.random(animals.shape[-1])).astype(np.int64)

    def classes(self, animals: np.ndarray) -> np.ndarray:
        """Round the classes to whole animals through their running total, so that a whole total is unchanged."""
        return np.diff(self.rounded(np.cumsum(animals, axis=0).round(6)), axis=0, prepend=0)

    def taken(self, classes: np.ndarray, number: int | np.ndarray) -> np.ndarray:
        """Share a number of removals among the classes by their sizes, with the fractions settled at random."""
        running = np.cumsum(classes, axis=0)
        wanted = np.minimum(running[-1], number)
        edges = np.floor(running / np.maximum(running[-1], 1) * wanted + self.rng.random(classes.shape[1]))
        taken = np.minimum(np.diff(edges.astype(np.int64), axis=0, prepend=0), classes)
        return np.where(wanted == running[-1], classes, taken)

    def varied(self, spread: np.ndarray) -> np.ndarray:
        """Draw lognormal factors with a mean of 1 and these log-scale standard deviations."""
        return np.exp(spread * self.rng.standard_normal(len(spread)) - spread**2 / 2)
