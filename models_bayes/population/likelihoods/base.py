"""The interface that the likelihood of every kind of record has."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import polars as pl

from models_bayes.fitting.distributions import dimension
from models_bayes.fitting.predictive import Observed, Replicates
from models_bayes.fitting.sampling import Fit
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
        self.observed: list[Observed] = []
        """The variables that `add_likelihood` added for the records."""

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
        """Add the records to the PyMC model in context, as their sufficient statistics wherever there are any."""

    def observe(self, distribution: Any, name: str, *parameters: Any, data: np.ndarray, at: np.ndarray) -> None:
        """Add data from a distribution such as `pm.Poisson`. `at` is the index of each value's year."""
        years = self.years[at]
        variable = distribution(name, *parameters, observed=data, dims=dimension(f"{name}_year", years))
        self.observed = [Observed(variable, years)]

    def replicate(self, fit: Fit, rng: np.random.Generator) -> Replicates:
        """The records beside copies from the fit, for the posterior predictive check.

        Override this where the model holds only sums, since the scatter of single records is what needs checking.
        """
        return fit.predictions.replicates(self.observed)


def year_column(mart: str) -> str:
    """The column that places a mart's rows among the years."""
    return RATE_RECORDS[mart].year_column if mart in RATE_RECORDS else "year"
