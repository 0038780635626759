"""The interface that the likelihood of every kind of record has."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import polars as pl

from models_bayes.fitting.checks import Posterior, Replicates
from models_bayes.population.process.rates import Rates, RoughEstimate
from stifftail.core.kinds import RATE_RECORDS


class Likelihood(ABC):
    """The likelihood of one population's rows of a mart. `self["eggs"]` gives a column as an array of floats.

    A subclass in this folder joins the integrated model as soon as a kind of record declares its mart.
    """

    mart: ClassVar[str]

    def __init__(self, records: pl.DataFrame, years: np.ndarray) -> None:
        self.records, self.years = records, years
        self.at = (records[year_column(self.mart)].fill_null(years[0]).to_numpy() - years[0]).astype(int)
        """The index of each record's year among the model's years."""

    def __getitem__(self, column: str) -> np.ndarray:
        return self.records[column].cast(pl.Float64).to_numpy()

    def each(self, weight: str) -> np.ndarray:
        """The row of each original record, where the column `weight` says how many equal records a row stands for."""
        return np.repeat(np.arange(len(self.at)), self[weight].astype(int))

    @property
    def year(self) -> np.ndarray:
        """The year of each record."""
        return self.years[self.at]

    def by_year(self, values: np.ndarray) -> np.ndarray:
        """Sum values that are by record over each of the model's years."""
        return np.bincount(self.at, values, len(self.years))

    @abstractmethod
    def samples(self) -> dict[str, np.ndarray]:
        """For each rate that the records inform, their sample size in each year."""

    def rough_estimates(self) -> dict[str, RoughEstimate]:
        """Rough yearly estimates of its rates, for a rate that another likelihood may add to the model first."""
        return {}

    @abstractmethod
    def add_likelihood(self, rates: Rates) -> None:
        """Add the records to the PyMC model in context, through sufficient statistics wherever there are any."""

    @abstractmethod
    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        """Simulate the records again from each draw, for the posterior predictive check."""


def year_column(mart: str) -> str:
    """The column that places a mart's rows among the years."""
    return RATE_RECORDS[mart].year_column if mart in RATE_RECORDS else "year"
