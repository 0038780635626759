"""The likelihood of dead recoveries of ringed animals (Seber's model).

    P(ringed in i, found dead in j) = S_i ... S_(j-1) (1 - S_j) r_j

Each row of the m-array is multinomial. S is survival after removals, and r the recovery rate. Source: Wiegers et al.
(2022); see docs/marked.md.
"""

from typing import Any

import numpy as np
import polars as pl
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.checks import Posterior, Replicates
from models_bayes.population.likelihoods.base import Likelihood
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
            away = pm.Beta("emigration_share", 1, 1, shape=2)
            adult, first = adult + (1 - adult) * away[0], first + (1 - first) * away[int(self.young.any())]
        year, birds = np.arange(len(self.years)), self["birds"]

        # A recovered bird is a run of survivals, a death and a report, so only their yearly tallies matter.
        lived = self.found[:, None] & (year >= self.at[:, None]) & (year < self.died[:, None])
        died = self.found[:, None] & (year == self.died[:, None])
        first_year = self.young[:, None] & (year == self.at[:, None])
        logp = ((birds @ died) * pt.log(recovery)).sum()
        for survival, mask in ((first, first_year), (adult, ~first_year)):
            logp += ((birds @ (lived & mask)) * pt.log(survival) + (birds @ (died & mask)) * pt.log1p(-survival)).sum()

        for last in np.unique(self.last[~self.found]):
            later = _reported_from(adult, recovery * (year <= last))
            for young in (False, True):
                never = self.by_year(birds * ~self.found * (self.last == last) * (self.young == young))
                reported = (1 - first) * recovery + first * later[1:] if young else later[:-1]
                logp += (never * pt.log1p(-reported)).sum()
        pm.Potential("ring_recoveries", logp)

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        observed, expected, simulated, years = [], [], [], []
        for young, at, last in np.unique(np.c_[self.young, self.at, self.last], axis=0):
            mine = (self.young == young) & (self.at == at) & (self.last == last)
            survival = posterior["adult_survival"][:, at : last + 1].copy()
            if young:
                survival[:, 0] = posterior[RINGED_YOUNG if RINGED_YOUNG in posterior else "first_year_survival"][:, at]
            if self.finds_emigrants:
                away = posterior["emigration_share"][:, (np.arange(survival.shape[1]) == 0) * young]
                survival += (1 - survival) * away
            alive = np.c_[np.ones(len(survival)), np.cumprod(survival[:, :-1], axis=1)]
            cells = alive * (1 - survival) * posterior["recovery_rate"][:, at : last + 1]
            cells = np.c_[cells, 1 - cells.sum(axis=1)]
            column = np.where(self.found[mine], self.died[mine], last + 1) - at
            years += [*self.years[at : last + 1], np.nan]
            observed.append(np.bincount(column, self["birds"][mine], cells.shape[1]))
            expected.append(cells * observed[-1].sum())
            simulated.append(rng.multinomial(int(observed[-1].sum()), cells))
        return Replicates(np.concatenate(observed), np.hstack(expected), np.hstack(simulated), np.array(years))


def _reported_from(survival: Any, recovery: Any) -> Any:
    """The chance that an adult alive at the start of each year is ever reported, with a final 0 for the year after."""
    alive = pt.concatenate([np.ones(1), pt.cumprod(survival)[:-1]])
    later = pt.cumsum((alive * (1 - survival) * recovery)[::-1])[::-1]
    return pt.concatenate([later / alive, np.zeros(1)])
