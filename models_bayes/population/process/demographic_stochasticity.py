"""The fate of each animal, drawn by chance. Arrays have a column for each simulated population."""

import numpy as np

CEILING = 10**14
"""Unchecked growth stops here, short of overflowing."""


class DemographicStochasticity:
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
        """Rounding at random keeps the mean."""
        return np.floor(np.minimum(animals, CEILING) + self.rng.random(animals.shape[-1])).astype(np.int64)

    def classes(self, animals: np.ndarray) -> np.ndarray:
        """By class. Rounded as a running total, so that a whole size stays as it is."""
        return np.diff(self.rounded(np.cumsum(animals, axis=0).round(6)), axis=0, prepend=0)

    def taken(self, classes: np.ndarray, number: int | np.ndarray) -> np.ndarray:
        """Each class gives its share of the number, with the fractions settled at random."""
        running = np.cumsum(classes, axis=0)
        wanted = np.minimum(running[-1], number)
        edges = np.floor(running / np.maximum(running[-1], 1) * wanted + self.rng.random(classes.shape[1]))
        taken = np.minimum(np.diff(edges.astype(np.int64), axis=0, prepend=0), classes)
        return np.where(wanted == running[-1], classes, taken)

    def varied(self, spread: np.ndarray) -> np.ndarray:
        """Lognormal factors with a mean of 1."""
        return np.exp(spread * self.rng.standard_normal(len(spread)) - spread**2 / 2)
