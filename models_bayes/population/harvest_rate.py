"""The `harvest_rate` analysis: Brownie's model of recovery rates, and Lincoln's estimator of population size.

    P(ringed in i, shot and reported in j) = S_i ... S_(j-1) f_j
    harvest rate     = f / reporting rate
    population size  = bag / harvest rate

See docs/marked.md.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting.checks import check_data
from models_bayes.fitting.distributions import Family, dimension
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.predictive import Observed
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit, Plan
from models_bayes.population.likelihoods.m_array import Rows, add_m_array
from stifftail.core.messages import Flags, Message, without_flag
from stifftail.study.base import Beta
from stifftail.study.population import HarvestRate

FEW_RECOVERIES = 5
MOSTLY_AGED = 0.5
AGES = ("adult", "young")
RATES = ("harvest_rate", "young_harvest_rate")


@dataclass(frozen=True)
class Cohorts:
    """The ringing cohorts, each of one age and year. Arrays are by cohort, and then by year."""

    years: np.ndarray
    is_young: np.ndarray
    start: np.ndarray
    ringed: np.ndarray
    shot: np.ndarray
    is_watched: np.ndarray
    """Whether a ring of the cohort could have been reported in the year."""

    @property
    def is_first_year(self) -> np.ndarray:
        return self.is_young[:, None] & (np.arange(len(self.years)) == self.start[:, None])

    @property
    def has_later_recoveries(self) -> bool:
        return bool((self.shot * (np.arange(len(self.years)) > self.start[:, None])).any())

    def of_age(self, is_young: bool) -> np.ndarray:
        return self.is_watched & (self.is_first_year == is_young)

    def chances(self, rates: Any, survival: Any, young_survival: Any) -> Any:
        """The chance of being shot and reported, by cohort and year. `rates` has the adults', then the young's."""
        year = np.arange(len(self.years))
        lived = np.maximum(year - self.start[:, None], 0)
        as_young = self.is_young[:, None] & (lived > 0)
        alive = survival ** (lived - as_young) * young_survival ** as_young.astype(int)
        return self.is_watched * alive * rates[year + len(year) * self.is_first_year]


def read_cohorts(rows: pl.DataFrame, settings: HarvestRate) -> Cohorts | None:
    """The cohorts in the rows of an m-array. None if no ringed animal was shot in the years asked for."""
    first, last = settings.years.ends
    rows = rows.with_columns(pl.col("last_year").clip(upper_bound=last))
    if (rows := rows.filter(pl.col("ringed_year").is_between(first, pl.col("last_year")))).is_empty():
        return None
    years = np.arange(rows["ringed_year"].to_numpy().min(), rows["last_year"].to_numpy().max() + 1)
    groups = rows.sort("age", "ringed_year", "last_year").partition_by("age", "ringed_year", "last_year", as_dict=True)
    shot, is_watched = np.zeros((len(groups), len(years))), np.zeros((len(groups), len(years)), bool)
    for at, ((_, ringed_year, last_year), mine) in enumerate(groups.items()):
        found = mine.filter(pl.col("recovered_year") <= last_year)
        np.add.at(
            shot[at], found["recovered_year"].to_numpy() - years[0], (found["birds"] - found["not_shot"]).to_numpy()
        )
        is_watched[at] = (ringed_year <= years) & (years <= last_year)
    start = np.array([ringed_year - years[0] for _, ringed_year, _ in groups])
    is_young, ringed = (
        np.array([age == "immature" for age, *_ in groups]),
        np.array([mine["birds"].sum() for mine in groups.values()]),
    )
    cohorts = Cohorts(years, is_young, start, ringed, shot, is_watched)
    if not cohorts.has_later_recoveries:  # The records are of the first year alone.
        is_watched &= np.arange(len(years)) == start[:, None]
    return cohorts if shot.any() else None


class Jeffreys(Family):
    """Beta(1/2, 1/2), with a start of its own. At the usual start of 1/2, more would be shot than were ringed."""

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        return pm.logp(pm.Beta.dist(0.5, 0.5), value)

    def centre(self, *parameters: Any) -> Any:
        return parameters[0]

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        return rng.beta(0.5, 0.5, parameters[0].shape)


def brownie_model(cohorts: Cohorts, by_year: str) -> tuple[pm.Model, Observed]:
    """Brownie's model, with Jeffreys's prior on each recovery rate, and a constant survival with a uniform prior."""
    count = len(cohorts.years)
    is_needed = np.concatenate([cohorts.of_age(is_young).any(axis=0) for is_young in (False, True)])
    place = np.arange(2 * count) if by_year == "independent" else np.arange(2 * count) // count
    which = np.searchsorted(used := np.unique(place[is_needed]), place).clip(max=len(used) - 1)
    with pm.Model() as model:
        rough = np.full(len(used), cohorts.shot.sum() / cohorts.ringed.sum() / 4)
        names = [f"{age} {year}" for age in AGES for year in cohorts.years]
        dims = dimension("recovery_class", np.array(names if by_year == "independent" else AGES)[used])
        own = Jeffreys().add(
            "shot_recovery_rate", rough, dims=dims, default_transform=pm.distributions.transforms.logodds
        )
        rates = pm.Deterministic("recovery", own[which], dims=dimension("age_and_year", names))
        pm.Deterministic("adult_recovery_rate", rates[:count], dims=dimension("year", cohorts.years))
        survival = young_survival = pt.as_tensor(np.float64(1))
        if cohorts.has_later_recoveries:
            survival = young_survival = pm.Beta("adult_survival", 1, 1)
            if cohorts.is_young.any():
                young_survival = pm.Beta("first_year_survival", 1, 1)
        chances, is_watched = cohorts.chances(rates, survival, young_survival), cohorts.is_watched
        rows = Rows(
            [
                f"{AGES[young]} {cohorts.years[at]}"
                for young, at in zip(cohorts.is_young.tolist(), cohorts.start, strict=True)
            ],
            np.c_[cohorts.shot, cohorts.ringed - cohorts.shot.sum(axis=1)],
            pt.concatenate([pt.log(chances + ~is_watched), pt.log1p(-chances.sum(axis=1))[:, None]], axis=1),
            np.c_[is_watched, np.ones(len(is_watched), bool)],
        )
        observed = add_m_array("shot", [rows], cohorts.years)
    return model, observed._replace(is_possible=np.c_[is_watched, np.zeros(len(is_watched), bool)])


def plans(settings: HarvestRate, inputs: Inputs) -> dict[str | None, Plan]:
    """The model of each population in which a ringed animal was shot."""
    return {
        population: Plan(brownie_model(cohorts, settings.by_year)[0])
        for population in settings.populations or inputs.populations("m_array")
        if (cohorts := read_cohorts(inputs.of("m_array", population), settings))
    }


def run(settings: HarvestRate, inputs: Inputs) -> Results:
    if not (known := inputs.populations("m_array")):
        raise inputs.error(
            "", "the study has no ring recoveries. Add `rings`, `m_array` or `encounters`, or remove it."
        )
    inputs.require_populations("populations", settings.populations, known)
    return inputs.each(lambda own, population: _fit(own, settings, inputs, population), settings.populations or known)


def _fit(results: Results, settings: HarvestRate, inputs: Inputs, population: str) -> None:
    if (cohorts := read_cohorts(inputs.of("m_array", population), settings)) is None:
        results.caveat(population, Message("no_shot_recoveries"))
        return
    model, observed = brownie_model(cohorts, settings.by_year)
    fit = inputs.sample(model, population)
    results.keep_fit(population, fit)
    results.prior(population, "reporting_rate", settings.reporting_rate)
    results.prior(population, "shot_recovery_rate", "Beta(0.5, 0.5)")
    rng = inputs.rng(population)
    reported = _draws(settings.reporting_rate, len(fit["recovery"]), rng)
    flags = [] if "reporting_rate" in settings.model_fields_set else [Message("reporting_assumed")]
    if cohorts.has_later_recoveries:
        flags += check_data(results, population, "m_array", fit.predictions.replicates([observed]), cause="survival")
    if cohorts.has_later_recoveries and cohorts.is_young.all():
        flags.append(Message("young_only"))
    rates = (fit["recovery"] / reported[:, None]).reshape(len(reported), 2, -1)
    if np.median(rates, axis=0).max() > 1:
        raise inputs.error(
            "reporting_rate", f"it would mean that more were shot than were ringed in {population}. Raise it."
        )
    _add_rates(results, population, cohorts, fit, rates, flags)
    _add_sizes(results, inputs, population, cohorts, rates, flags, settings.by_year, rng)


def _draws(share: float | Beta, draws: int, rng: np.random.Generator) -> np.ndarray:
    return rng.beta(*share.shapes, draws) if isinstance(share, Beta) else np.full(draws, share)


def _add_rates(results: Results, population: str, cohorts: Cohorts, fit: Fit, rates: np.ndarray, flags: Flags) -> None:
    """Add the harvest rates and survival. A mean over years is weighted by the ringed animals alive in each."""
    survivals = [np.median(fit.get(name, 1.0)) for name in ("adult_survival", "first_year_survival")]
    alive = cohorts.ringed[:, None] * cohorts.chances(np.ones(2 * len(cohorts.years)), *survivals)
    for age, name in enumerate(RATES):
        mine = cohorts.of_age(bool(age))
        if not (at_risk := (alive * mine).sum(axis=0)).any():
            continue
        shot, weights = (cohorts.shot * mine).sum(axis=0), at_risk / at_risk.sum()
        results.estimate(population, name, rates[:, age] @ weights, n=shot.sum(), flags=flags, fit=fit)
        for at in np.flatnonzero(at_risk):
            results.estimate(
                population, name, rates[:, age, at], year=cohorts.years[at], n=shot[at], flags=flags, fit=fit
            )
        if not age:
            recovery = fit["recovery"][:, : len(weights)] @ weights
            results.estimate(population, "shot_recovery_rate", recovery, n=shot.sum(), fit=fit)
    for name in ("adult_survival", "first_year_survival"):
        if name in fit:
            own = without_flag(flags, "reporting_assumed")
            results.estimate(population, name, fit[name], n=cohorts.ringed.sum(), flags=own, fit=fit)
    if "adult_survival" not in fit:
        results.note(population, Message("direct_recoveries_only"))


def _bags(inputs: Inputs, population: str) -> dict[int, np.ndarray]:
    """The bag of adults, young and unaged animals, by the year of the breeding season that came before it."""
    date, month = pl.col("date"), inputs.background.season.breeding_month
    rows = inputs.of("removal_events", population).with_columns(
        year=pl.coalesce(date.dt.year() - (date.dt.month() < month), "year"),
        age=pl.when(ages="0").then(1).when(pl.col("ages").str.starts_with("0")).then(2).otherwise(0),
    )
    return {year: np.bincount(mine["age"], mine["removed"], 3) for (year,), mine in rows.group_by("year")}


def _add_sizes(
    results: Results,
    inputs: Inputs,
    population: str,
    cohorts: Cohorts,
    rates: np.ndarray,
    flags: Flags,
    by_year: str,
    rng: np.random.Generator,
) -> None:
    """Add Lincoln's estimate for each year with a bag and a recovery. An aged bag is divided by each age's rate."""
    bags, removals = _bags(inputs, population), inputs.background.removals_of(population)
    on_record, unseen = _draws(removals.reported, len(rates), rng), []
    shot = np.array([(cohorts.shot * cohorts.of_age(is_young)).sum(axis=0) for is_young in (False, True)])
    is_watched = np.array([cohorts.of_age(is_young).any(axis=0) for is_young in (False, True)])
    shot = shot if by_year == "independent" else shot.sum(axis=1, keepdims=True) * is_watched
    for at, year in enumerate(cohorts.years.tolist()):
        if year not in bags or not (bag := bags[year]).sum():
            continue
        ages, own = np.flatnonzero(shot[:, at]), list(flags)
        if not len(ages):
            unseen.append(year)
            continue
        shares = np.eye(2)[ages[0]]
        if len(ages) == 2 and bag[:2].sum() >= MOSTLY_AGED * bag.sum():
            shares = bag[:2] / bag[:2].sum()
        elif bag[1 - ages[0]] or is_watched[1 - ages[0], at]:
            own.append(Message("one_rate", is_of_young=ages[0] == 1))
        if (recoveries := shot[shares > 0, at].min()) < FEW_RECOVERIES:
            own.append(Message("few_recoveries", flag="few_data", rings=recoveries))
        # The unringed animals that were not shot add their own chance.
        taken = rng.gamma(bag.sum() * shares[shares > 0] + 0.5, size=(len(rates), np.count_nonzero(shares)))
        size = (taken / rates[:, shares > 0, at]).sum(axis=1) / on_record
        results.estimate(population, "population_size", size, year=year, n=recoveries, flags=own)
    if unseen:
        results.note(population, Message("no_size_without_recoveries", years=unseen))
