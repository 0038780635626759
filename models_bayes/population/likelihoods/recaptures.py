"""The likelihood of live recaptures, which measure apparent survival. `cjs` has its equation.

Apparent survival counts an emigrant as dead, which is right for the population that it left.
"""

from typing import Any

import numpy as np
import polars as pl
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.distributions import dimension
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.likelihoods.cjs import CjsRates, CjsStatistics, sufficient_statistics
from models_bayes.population.likelihoods.m_array import Chances, add_m_array, rows_of
from models_bayes.population.likelihoods.rings import RINGED_YOUNG
from models_bayes.population.process.rates import Rates
from stifftail.errors import StudyError
from stifftail.study.base import Normal
from stifftail.study.population import Rate

ALONE = CjsRates("apparent_survival", "recapture_rate", "first_year_apparent_survival", "first_year_recapture_rate")
"""The names of the four rates when recaptures are fitted without totals."""
IN_LIFE_CYCLE = ALONE._replace(survival="adult_survival", young_survival="first_year_survival")
ANY_SHARE = Rate(prior=Normal(mean=0.5, sd=12**-0.5), year_sd=Normal(mean=0.4, sd=0.3))
"""The default form of those rates, with a uniform prior in an average year."""
LEVEL_SD = 1.5
"""The prior sd of the difference that a sex or a group makes to a rate's logit."""

FEWEST_EXPECTED = 5
"""A year with no recaptures had no resighting if this many were expected. Chance gives none once in 150 times."""


def _marking_only(records: pl.DataFrame) -> list[int]:
    """Find the years with releases but no recaptures, where other years suggest that many would have been made."""
    met = set(records["recaptured_year"].drop_nulls())
    before_a_search = records.filter((pl.col("released_year") + 1).is_in(met))
    at_once = before_a_search.filter(pl.col("recaptured_year") == pl.col("released_year") + 1)
    usual = float(at_once["animals"].sum()) / max(float(before_a_search["animals"].sum()), 1)
    released = dict(records.group_by("released_year").agg(pl.col("animals").sum()).rows())
    return [year for year in released if year not in met and usual * released.get(year - 1, 0) >= FEWEST_EXPECTED]


class Recaptures(Likelihood):
    """Live recaptures. A cohort here is the animals of one sex and group, which share all their rates."""

    mart = "live_m_array"

    is_of_females = False
    """Whether its life cycle follows females alone, so that marked males must have rates of their own."""

    def __init__(
        self,
        records: pl.DataFrame,
        years: np.ndarray,
        separate: bool,
        is_alone: bool,
        unsearched: list[int] | None = None,
    ) -> None:
        last = pl.col("last_year").clip(upper_bound=int(years[-1]))
        records = records.with_columns(
            last_year=last, recaptured_year=pl.when(pl.col("recaptured_year") <= last).then("recaptured_year")
        )
        met = set(records["recaptured_year"].drop_nulls())
        if contradicted := sorted(met.intersection(unsearched or ())):
            raise StudyError(
                f"`unsearched_years` lists {contradicted[0]}, but animals were met again then. Remove that year."
            )
        self.marking_only = sorted(_marking_only(records) if unsearched is None else unsearched)
        """The years in which animals were marked, but none was sought again."""
        self.is_searched = np.isin(years, list(met | set(records["released_year"]) - set(self.marking_only)))
        super().__init__(records.filter(pl.col("released_year") < last), years)
        self.has_young, self.is_alone = separate and "immature" in self.records["age"], is_alone
        self.cohorts = sufficient_statistics(self.records, years, self.has_young)
        names = ALONE if is_alone else IN_LIFE_CYCLE
        self.names: Any = names if self.has_young else CjsRates(*names[:2], *names[:2])

    def samples(self) -> dict[str, np.ndarray]:
        at_risk = np.sum([own.at_risk for own in self.cohorts], axis=0)
        sought = np.roll(at_risk, 1, axis=1) * self.is_searched
        sizes = (at_risk[0], sought[0], at_risk[1], sought[1])
        return dict(zip(self.names[: 4 if self.has_young else 2], sizes, strict=False))

    def levels(self, by: list[str]) -> list[str]:
        """The name of each cohort's sex, group or both, as `by` asks."""
        return [" ".join(getattr(own, key) or "no group" for key in by) for own in self.cohorts]

    def add_likelihood(self, rates: Rates) -> None:
        given = {name: self._by_cohort(rates, name) for name in dict.fromkeys(self.names)}
        count, searched, parts = len(self.years) - 1, self.is_searched[1:], []

        def chances(at: int, survival: str, recapture: str) -> Chances:
            lives, seen = given[survival][at, :-1], given[recapture][at, 1:]
            return Chances(lives * (1 - seen * searched), lives * seen)

        for at, own in enumerate(self.cohorts):
            is_watched, of_adults = searched & (np.arange(count) < own.last), chances(at, *self.names[:2])
            for (age,), cells in self._cells_of(own).sort("age").group_by("age", maintain_order=True):
                animals = np.zeros((count, count + 1))
                columns = (cells["recaptured_year"] - self.years[1]).fill_null(count)
                np.add.at(animals, (cells["released_year"] - self.years[0], columns), cells["animals"].to_numpy())
                first = chances(at, *self.names[2:]) if age == "immature" else of_adults
                label = " ".join(word for word in (own.group, own.sex, age) if word and word != "unknown")
                parts.append(rows_of(label, self.years, animals, first, of_adults, is_watched))
        self.observed = [add_m_array("recaptures", parts, self.years[1:])]

    def _by_cohort(self, rates: Rates, name: str) -> Any:
        """A rate by cohort and year.

        The cohorts' differences are centred on the average animal when recaptures are fitted alone, and on the females
        in a life cycle.
        """
        usual = rates[RINGED_YOUNG if name == "first_year_survival" and RINGED_YOUNG in rates.values else name]
        form = rates.form(
            "natural_survival" if name == "adult_survival" and "natural_survival" in rates.values else name
        )
        by = list(form.by)
        if self.is_of_females and name in self.names[:2] and {"female", "male"} <= set(self.levels(["sex"])):
            by = list(dict.fromkeys(["sex", *by]))
        levels, which = np.unique(self.levels(list(by)), return_inverse=True)
        shifts: Any = np.zeros(len(self.cohorts))
        if len(levels) > 1:
            weights = np.array([own.at_risk.sum() for own in self.cohorts])
            is_female = np.array([own.sex == "female" for own in self.cohorts])
            weights = weights * is_female if not self.is_alone and is_female.any() else weights
            effect = pm.Normal(f"{name}_level", 0, LEVEL_SD, dims=dimension(f"{name}_group", levels))
            shifts = (effect - (effect * np.bincount(which, weights) / weights.sum()).sum())[which]
            rates.priors[f"{name}: effect of {' and '.join(by)}"] = f"Normal(0, {LEVEL_SD:g})"
        elif name == "adult_survival" and "survival_odds_males" in (model := pm.modelcontext(None)).named_vars:
            shifts = pt.log(model["survival_odds_males"]) * np.array([own.sex == "male" for own in self.cohorts])
        else:
            return usual[None, :] + shifts[:, None]
        dims = dimension("marked_group", self.levels(["sex", "group"]))
        odds = pt.exp(pm.Deterministic(f"{name}_shift", shifts, dims=dims))[:, None] * (usual / (1 - usual))[None, :]
        return odds / (1 + odds)

    def rate_of(self, posterior: Any, name: str, at: int) -> np.ndarray:
        """The draws of a rate by year, for the cohort with this index."""
        usual = posterior[RINGED_YOUNG if name == "first_year_survival" and RINGED_YOUNG in posterior else name]
        if f"{name}_shift" not in posterior:
            return usual
        scaled = usual * np.exp(posterior[f"{name}_shift"][:, [at]])
        return scaled / (1 - usual + scaled)

    def _cells_of(self, own: CjsStatistics) -> pl.DataFrame:
        return self.records.filter(
            pl.col("group_name").fill_null("") == own.group, sex=own.sex, last_year=int(self.years[own.last])
        )
