"""Studies drawn from a model's own priors, for simulation-based calibration.

The equations are written out again from the manual, and share no code with the models. A study may be discarded for
its records, and never for its parameters.
"""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy import optimize, special

from simulators.studies import population_marts, survey_marts
from stifftail.study.background import Background

YEARS = range(2001, 2013)
BREEDING = (6, 1)
SENSIBLE_COUNTS = (100, 50_000)
SMALLEST_BAG = 10


class DiscardedError(Exception):
    """The records are absurd, or could not have been made."""


@dataclass
class PriorStudy:
    truth: dict[str, np.ndarray]
    """The true value of some variables of the model, by their names."""
    marts: dict[str, pl.DataFrame]
    settings: dict[str, Any]
    background: Background = field(default_factory=Background)


class Priors:
    """Draws from priors that are stated, as the study file's are, by their mean and sd."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def beta(self, mean: float, sd: float) -> float:
        size = mean * (1 - mean) / sd**2 - 1
        return self.rng.beta(mean * size, (1 - mean) * size)

    def gamma(self, mean: float, sd: float) -> float:
        return self.rng.gamma((mean / sd) ** 2, sd**2 / mean)

    def lognormal(self, mean: float, sd: float) -> float:
        variance = np.log1p((sd / mean) ** 2)
        return self.rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance))

    def spread(self, mean: float, sd: float) -> float:
        return mean / 2 + self.lognormal(mean / 2, sd)

    def sample(self, animals: int, groups: Any, error: float) -> np.ndarray:
        """A Dirichlet-multinomial sample of groups of these sizes."""
        return self.rng.multinomial(animals, self.rng.dirichlet(np.divide(groups, np.sum(groups)) / error**2))


@dataclass
class Year:
    """One year of a population. Its arrays are by sex, and then by newborn, young of last year, and older."""

    year: int
    survival: np.ndarray
    young_survival: float
    births: Any
    """Gives the newborn of each sex, from the animals alive at breeding and the time since the census."""

    def time(self, month: int, day: int, later: int = 0) -> float:
        return (dt.date(self.year + later, month, day) - dt.date(self.year, 1, 15)).days / 365.25

    def advance(self, animals: np.ndarray, start: float, end: float) -> np.ndarray:
        breeding, length = self.time(*BREEDING), self.time(1, 15, 1)
        if start < breeding < end:
            animals = self.advance(animals, start, breeding)
            animals[:, 0], start = self.births(animals, breeding), breeding
        as_young = np.full(len(animals), self.young_survival ** (1 / (length - breeding)))
        return animals * np.c_[as_young, self.survival, self.survival] ** (end - start)

    def run(self, classes: np.ndarray, hunts: list[tuple[float, Any]], bag: float) -> "Outcome":
        """Follow the classes of a census to the next. A hunt has a time, and gives each class's part of the bag."""
        animals, now, escaped, excesses = np.c_[np.zeros(len(classes)), classes], 0.0, 1.0, []
        for time, parts in hunts if bag else ():
            animals, now = self.advance(animals, now, time), time
            asked = bag * parts(animals) / np.maximum(animals, 1e-300)
            taken = animals * asked / (1 + (asked / 0.995) ** 8) ** (1 / 8)
            excesses.append((bag * parts(animals).sum(), bag * parts(animals).sum() / taken.sum()))
            escaped, animals = escaped * (1 - taken.sum() / animals.sum()), animals - taken
        in_november = self.advance(animals, now, november := self.time(11, 15))
        ending = self.advance(in_november, november, length := self.time(1, 15, 1))
        older = ending[:, 1:].sum(axis=1)
        variances = np.c_[ending[:, 0], older * (1 - self.survival**length)]
        return Outcome(np.c_[ending[:, 0], older], variances, -np.log(escaped), excesses, in_november)


@dataclass
class Outcome:
    expected: np.ndarray
    variances: np.ndarray
    hazard: float
    excesses: list[tuple[float, float]]
    """For each hunt, the animals on record, and that number over those that could be taken."""
    in_november: np.ndarray


def _first_classes(rng: np.random.Generator, year: Year, size: float) -> np.ndarray:
    classes = np.ones((len(year.survival), 2))
    for _ in range(40):
        later = year.run(classes, [], 0).expected
        classes = (classes + later * classes.sum() / later.sum()) / 2
    weights = classes * np.exp(0.5 * rng.standard_normal(classes.shape))
    return size * weights / weights.sum()


def _next_classes(rng: np.random.Generator, outcome: Outcome, process_noise: float) -> np.ndarray:
    def demographic(variance: Any, mean: Any) -> Any:
        return np.log1p(variance / (mean * (mean + 0.5)))

    own, whole = (
        demographic(outcome.variances, outcome.expected),
        demographic(outcome.variances.sum(), outcome.expected.sum()),
    )
    weights = outcome.expected * rng.lognormal(-own / 2, np.sqrt(0.03**2 + own))
    size = outcome.expected.sum() * rng.lognormal(-whole / 2, np.sqrt(process_noise**2 + whole))
    return size * weights / weights.sum()


def _next_bag(rng: np.random.Generator, run: Any, last_bag: float, last_hazard: float, step: float) -> float:
    """The bag whose log hazard is a Student-t step from the last."""
    t = rng.standard_t(4)

    def gap(bag: float) -> float:
        return np.log(run(bag).hazard / last_hazard) - t * np.sqrt(step**2 + 1 / bag + 1 / last_bag)

    if not gap(SMALLEST_BAG) < 0 < gap(SENSIBLE_COUNTS[1]):
        raise DiscardedError
    return optimize.brentq(gap, SMALLEST_BAG, SENSIBLE_COUNTS[1], rtol=1e-6)


def _history(
    priors: Priors, years: list[Year], hunts: Any, size: float, first_bag: float, truth: dict[str, Any]
) -> tuple[list[np.ndarray], list[float], list[Outcome]]:
    """The classes at each census, and the bag and outcome of each year. The last year has no bag."""
    rng = priors.rng
    truth |= {"process_noise": priors.spread(0.03, 0.012), "hazard_step": priors.spread(0.3, 0.25)}
    censuses, bags, outcomes = [_first_classes(rng, years[0], size)], [first_bag], list[Outcome]()
    for year in years[:-1]:
        run = partial(year.run, censuses[-1], hunts(year))
        if outcomes:
            bags.append(_next_bag(rng, run, bags[-1], outcomes[-1].hazard, truth["hazard_step"]))
        outcomes.append(run(bags[-1]))
        # A bag that exceeds what was there is recorded with the chance that the model's `shortfall` gives it.
        for recorded, excess in outcomes[-1].excesses:
            if rng.exponential() < (excess - 1) ** 2 / excess / (2 * (0.05**2 + 1 / recorded)):
                raise DiscardedError
        censuses.append(_next_classes(rng, outcomes[-1], truth["process_noise"]))
    truth["population_size"] = np.sum(censuses, axis=(1, 2))
    return censuses, bags, outcomes


def _yearly(priors: Priors, truth: dict[str, Any], name: str, typical: float, is_share: bool) -> np.ndarray:
    sd = priors.lognormal(0.35 if is_share else 0.3, 0.15)
    effects = sd * priors.rng.standard_normal(len(YEARS))
    truth[name] = special.expit(special.logit(typical) + effects) if is_share else typical * np.exp(effects)
    truth |= {f"{name}_typical": typical, f"{name}_year_sd": sd}
    return truth[name]


def _require_sensible(counts: Any) -> None:
    if np.min(counts) < SENSIBLE_COUNTS[0] or np.max(counts) > SENSIBLE_COUNTS[1]:
        raise DiscardedError


def ducks(rng: np.random.Generator) -> PriorStudy:
    """For `harvest_model` with its default priors: a census, plumage, midwinter ages, and unaged bags in two months."""
    priors = Priors(rng)
    truth: dict[str, Any] = {
        "detection": priors.beta(0.8, 0.1206),
        "count_error": priors.gamma(0.2, 0.14),
        "vulnerability": priors.lognormal(1.2, 0.7),
        "plumage_error": priors.gamma(0.08, 0.056),
        "removal_age_error": priors.gamma(0.08, 0.056),
        "adult_male_share": priors.beta(0.6, 0.02),
        "first_year_survival_typical": (young_survival := priors.beta(0.6, 0.17)),
    }
    survival = _yearly(priors, truth, "natural_survival", priors.beta(0.75, 0.12), True)
    recruitment = _yearly(priors, truth, "natural_recruitment", priors.lognormal(0.6, 0.6), False)

    def births(t: int, animals: np.ndarray, time: float) -> float:
        return recruitment[t] * animals.sum() / survival[t] ** time / young_survival

    def by_vulnerability(share: float, young: int, animals: np.ndarray) -> np.ndarray:
        weights = animals * np.where(np.arange(3) == young, truth["vulnerability"], 1)
        return share * weights / weights.sum()

    def hunts(year: Year) -> list[tuple[float, Any]]:
        return [
            (year.time(3, 20), partial(by_vulnerability, 0.3, 1)),
            (year.time(9, 20), partial(by_vulnerability, 0.7, 0)),
        ]

    def counted(expected: Any) -> Any:
        return rng.poisson(
            expected * rng.gamma(truth["count_error"] ** -2, truth["count_error"] ** 2, np.shape(expected))
        )

    # The model's prior on the first size is centred on the first count. Over these counts, both are all but flat.
    first = rng.lognormal(np.log(2000), 2)
    if not 1000 < (first_count := counted(first)) < 4000:
        raise DiscardedError
    years = [Year(year, survival[[t]], young_survival, partial(births, t)) for t, year in enumerate(YEARS)]
    censuses, bags, _ = _history(priors, years, hunts, first / truth["detection"], 0.2 * first_count, truth)
    _require_sensible(counts := np.append(first_count, counted(truth["detection"] * truth["population_size"][1:])))
    annual = []
    for year, count, [(young, adults)] in zip(YEARS, counts.tolist(), censuses, strict=True):
        males = truth["adult_male_share"] * adults
        plumage = priors.sample(400, [males, young + adults - males], truth["plumage_error"])
        shot = priors.sample(100, [truth["vulnerability"] * young, adults], truth["removal_age_error"])
        columns = ("male_like", "female_like", "midwinter_removed_immature", "midwinter_removed_adult")
        annual.append({"year": year, "count": count} | dict(zip(columns, map(float, [*plumage, *shot]), strict=True)))
    removals = [
        ("P", year, month, "unknown", "unknown", timing, share * bag)
        for year, bag in zip(YEARS, bags, strict=False)
        for month, timing, share in ((3, "before_breeding", 0.3), (9, "after_breeding", 0.7))
    ]
    return PriorStudy(truth, survey_marts(annual, removals), {"male_share": {"prior": {"mean": 0.6, "sd": 0.02}}})


DEER_BAG = {("0", "unknown"): 0.3, ("1+", "female"): 0.3, ("1+", "male"): 0.4}


def deer(rng: np.random.Generator) -> PriorStudy:
    """For `integrated` with two sexes and the priors of deer: totals, a November survey, and a bag by age and sex."""
    priors = Priors(rng)
    errors = np.array([priors.gamma(0.08, 0.056) for _ in range(2)])
    truth: dict[str, Any] = {
        "detection": priors.beta(0.8, 0.08),
        "count_error": priors.gamma(0.2, 0.14),
        "classification_error": errors,
        "survival_odds_males": rng.lognormal(0, 0.7),
        "first_year_survival_typical": (young_survival := priors.beta(0.78, 0.14)),
    }
    females = _yearly(priors, truth, "natural_survival", priors.beta(0.9, 0.06), True)
    males = special.expit(special.logit(females) + np.log(truth["survival_odds_males"]))
    daughters = _yearly(priors, truth, "reproductive_rate", priors.lognormal(0.45, 0.225), False)

    def births(t: int, animals: np.ndarray, _: float) -> float:
        return daughters[t] * animals[0, 2]

    def by_quota(animals: np.ndarray) -> np.ndarray:
        young, *adults = DEER_BAG.values()
        grown = animals[:, 1:] / animals[:, 1:].sum(axis=1, keepdims=True)
        return np.c_[young * animals[:, 0] / animals[:, 0].sum(), np.array(adults)[:, None] * grown]

    years = [
        Year(year, np.array([females[t], males[t]]), young_survival, partial(births, t)) for t, year in enumerate(YEARS)
    ]
    _, bags, outcomes = _history(
        priors, years, lambda year: [(year.time(10, 1), by_quota)], rng.normal(2000, 300), 250, truth
    )
    expected = truth["detection"] * truth["population_size"]
    _require_sensible(totals := rng.normal(expected, truth["count_error"] * expected))
    classified, removals = [], []
    for year, bag, outcome in zip(YEARS, bags, outcomes, strict=False):
        young, (hinds, stags) = outcome.in_november[:, 0].sum(), outcome.in_november[:, 1:].sum(axis=1)
        seen_stags, others = priors.sample(500, [stags, young + hinds], errors[0])
        seen = (*priors.sample(others, [young, hinds], errors[1]), seen_stags)
        classified += [(year, dt.date(year, 11, 15), *group, n) for group, n in zip(DEER_BAG, seen, strict=True)]
        removals += [
            (year, dt.date(year, 10, 1), "after_breeding", *group, bag * part) for group, part in DEER_BAG.items()
        ]
    settings = {"detection": {"mean": 0.8, "sd": 0.08}, "first_total": {"mean": 2000, "sd": 300}}
    marts = population_marts(dict(zip(YEARS, totals, strict=True)), classified, removals)
    return PriorStudy(truth, marts, settings, Background.model_validate({"life_history": "deer"}))


STUDIES = {"harvest_model": ducks, "integrated": deer}


def prior_study(analysis: str, seed: int) -> PriorStudy:
    """The first study from this seed that is not discarded."""
    rng = np.random.default_rng(seed)
    while True:
        with suppress(DiscardedError):
            return STUDIES[analysis](rng)
