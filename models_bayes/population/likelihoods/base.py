"""What every part has in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import polars as pl

from models_bayes.fitting.checks import Replicates
from models_bayes.population.process.rates import Guide, Rates

Posterior = dict[str, np.ndarray]


class Likelihood(ABC):
    mart: ClassVar[str]
    year_column: ClassVar[str] = "year"

    def __init__(self, records: pl.DataFrame, years: np.ndarray) -> None:
        self.records, self.years = records, years
        self.at = (records[self.year_column].fill_null(years[0]).to_numpy() - years[0]).astype(int)
        """Each record's place among the years."""

    def __getitem__(self, column: str) -> np.ndarray:
        return self.records[column].cast(pl.Float64).to_numpy()

    def each(self, weight: str) -> np.ndarray:
        """The row of each original record, where a row stands for `weight` equal ones."""
        return np.repeat(np.arange(len(self.at)), self[weight].astype(int))

    @property
    def year(self) -> np.ndarray:
        """Each record's."""
        return self.years[self.at]

    def by_year(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.at, values, len(self.years))

    @abstractmethod
    def samples(self) -> dict[str, np.ndarray]:
        """For each rate that the records inform, their sample size in each year."""

    def guides(self) -> dict[str, Guide]:
        """Rough estimates of rates that another part may make before this one's likelihood is added."""
        return {}

    @abstractmethod
    def add_likelihood(self, rates: Rates) -> None:
        """Add to the PyMC model in context, through sufficient statistics wherever there are any."""

    @abstractmethod
    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        """Simulate the records again, for the posterior predictive check."""
