"""The likelihood of dead recoveries of ringed animals (Seber's model).

    P(ringed in i, found dead in j) = S_i ... S_(j-1) (1 - S_j) r_j

Each row of the m-array is multinomial. S is survival after removals, and r the recovery rate. Source: Wiegers et al.
(2022); see docs/marked.md.
"""

import numpy as np
import polars as pl
import pymc as pm

from models_bayes.fitting.distributions import dimension
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.likelihoods.m_array import Chances, add_m_array, rows_of
from models_bayes.population.process.rates import Rates

RINGED_YOUNG = "ringed_young_survival"
"""The rate of survival over a whole first year, where the model's rate for the young ends at the census."""


class Rings(Likelihood):
    mart = "m_array"

    finds_emigrants = False
    """Whether the model's survival is apparent survival, which the rings of animals that left would exceed."""

    def __init__(self, records: pl.DataFrame, years: np.ndarray, separate: bool) -> None:
        last = pl.col("last_year").clip(upper_bound=int(years[-1]))
        records = records.with_columns(
            last_year=last, recovered_year=pl.when(pl.col("recovered_year") <= last).then("recovered_year")
        )
        super().__init__(records.filter(pl.col("ringed_year") <= last), years)
        self.young = (self.records["age"] == "immature").to_numpy() & separate
        self.last = (self["last_year"] - years[0]).astype(int)
        self.found = ~np.isnan(self["recovered_year"])
        self.died = np.nan_to_num(self["recovered_year"] - years[0]).astype(int)

    def samples(self) -> dict[str, np.ndarray]:
        """For each rate and year, the birds ringed so far that could have been recovered then."""
        year = np.arange(len(self.years))
        watched = (year >= self.at[:, None]) & (year <= self.last[:, None])
        first_year = self.young[:, None] & (year == self.at[:, None])
        birds = self["birds"]
        found = {"adult_survival": birds @ (watched & ~first_year), "recovery_rate": birds @ watched}
        return found | ({"first_year_survival": birds @ first_year} if self.young.any() else {})

    def add_likelihood(self, rates: Rates) -> None:
        adult, recovery = rates["adult_survival"], rates["recovery_rate"]
        first = adult
        if self.young.any():
            first = rates[RINGED_YOUNG if RINGED_YOUNG in rates.values else "first_year_survival"]
        if self.finds_emigrants:
            away = pm.Beta("emigration_share", 1, 1, dims=dimension("emigrant_age", ["adults", "young"]))
            adult, first = adult + (1 - adult) * away[0], first + (1 - first) * away[int(self.young.any())]
        of_adults, of_young = (Chances(survival, (1 - survival) * recovery) for survival in (adult, first))
        count, parts = len(self.years), []
        for young, last in np.unique(np.c_[self.young, self.last], axis=0):
            mine, birds = (self.young == young) & (self.last == last), np.zeros((count, count + 1))
            np.add.at(birds, (self.at[mine], np.where(self.found, self.died, count)[mine]), self["birds"][mine])
            label, own = ("young", of_young) if young else ("", of_adults)
            parts.append(rows_of(label, self.years, birds, own, of_adults, np.arange(count) <= last))
        self.observed = [add_m_array("ring_recoveries", parts, self.years)]
