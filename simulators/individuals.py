"""A hunted population followed animal by animal and month by month. It shares no code with the models.

Nor does it share their order of events. Births are spread over two months, the young die fastest when newborn and
adults in late winter, and hunting competes with natural death through a season that runs over the census.
"""

from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

FIRST_YEAR, SETTLING_YEARS = 2001, 12
WINTER_RISK = np.array([1.3, 1.5, 1.4, 1.1, 0.9, 0.8, 0.7, 0.7, 0.8, 0.8, 0.9, 1.1]) / 12
"""Each month's share of an adult's natural hazard."""
BIRTH_MONTHS = (5, 6)
FAULTS = ("immigration", "drifting detection", "unreported removals", "a turn")


@dataclass(frozen=True)
class Species:
    """The ranges from which a study's true rates are drawn. They reach far out in its life history's priors."""

    name: str
    survival: tuple[float, float]
    young_per_female: tuple[float, float]
    young_survival: tuple[float, float]
    first_breeding_age: int
    size: tuple[int, int]
    census_month: int
    hunting_months: tuple[int, ...]
    survey_months: tuple[int, ...]
    tells_sexes: bool
    aged_share: float
    """The share of the bag that is aged."""


DUCK = Species(
    "duck", (0.52, 0.9), (1.8, 4.5), (0.4, 0.85), 1, (300, 20_000), 1, (9, 10, 11, 12, 1, 2), (1,), False, 0.3
)
GOOSE = Species(
    "goose", (0.8, 0.96), (0.9, 2.2), (0.6, 0.95), 3, (1000, 30_000), 1, (9, 10, 11, 12, 1), (10,), False, 0
)
DEER = Species("deer", (0.8, 0.98), (0.6, 1.6), (0.6, 0.95), 2, (100, 3000), 3, (9, 10, 11), (7, 12), True, 1)


@dataclass
class Study:
    species: Species
    counts: list[dict[str, Any]] = field(default_factory=list)
    removals: list[dict[str, Any]] = field(default_factory=list)
    classified: list[dict[str, Any]] = field(default_factory=list)
    truth: dict[tuple[str, int], float] = field(default_factory=dict)
    """The true values, keyed by parameter and year and named as in results.estimates."""
    detection: float = 1


class Herd:
    """The living animals, with one entry for each in every array."""

    def __init__(self, rng: np.random.Generator, size: int, year: int) -> None:
        self.born, self.male = year - rng.geometric(0.3, size), rng.random(size) < 0.5

    def __len__(self) -> int:
        return len(self.born)

    def keep(self, which: np.ndarray) -> None:
        self.born, self.male = self.born[which], self.male[which]

    def add(self, rng: np.random.Generator, young: int, year: int) -> None:
        self.born = np.append(self.born, np.full(young, year))
        self.male = np.append(self.male, rng.random(young) < 0.5)

    def ages(self, year: int, month: int) -> np.ndarray:
        return year - self.born - (month < BIRTH_MONTHS[0])


def simulate_study(species: Species, seed: int, years: int = 20, fault: str | None = None, ahead: int = 0) -> Study:
    """Simulate a study, with one of `FAULTS` if given. Hunting goes on unrecorded for `ahead` more years."""
    rng, aside = (np.random.default_rng([seed, *species.name.encode(), *more]) for more in ((), (1,)))
    survival, births, young_survival = (
        rng.uniform(*ends) for ends in (species.survival, species.young_per_female, species.young_survival)
    )
    target = np.exp(rng.uniform(*np.log(species.size)))
    study = Study(species, detection=rng.uniform(0.6, 0.97))
    count_error, vulnerability = rng.uniform(0.04, 0.2), rng.uniform(0.7, 2.2)
    broken, end = Broken.by(fault, aside, years, target), FIRST_YEAR + years
    herd, effort, hazards = Herd(rng, round(target), FIRST_YEAR - SETTLING_YEARS), 1.0, []
    unhunted, census_year, usual_detection = copy(herd), 0, study.detection
    for year in range(FIRST_YEAR - SETTLING_YEARS, end + ahead):
        fertility = births * np.exp(rng.normal(0, 0.2)) * (broken.births if year >= broken.turn else 1)
        young_hazard = -np.log(_varied(rng, young_survival, 0.3))
        study.truth["young_per_female", year], study.truth["first_year_survival", year] = (
            fertility,
            np.exp(-young_hazard),
        )
        for month in range(1, 13):
            is_recorded = (year, month) >= (FIRST_YEAR, species.census_month) and year < end
            if month == species.census_month or (year, month) == (FIRST_YEAR - SETTLING_YEARS, 1):
                lives = _varied(rng, survival, 0.3)
                # Managers hunt harder as numbers rise, though not steadily.
                effort = effort**0.6 * np.exp(rng.normal(0, 0.3))
                hunting = min(
                    _surplus(species, survival, births * young_survival) * effort * (len(herd) / target) ** 0.5, 0.9
                )
                if year < end - 1 or not ahead:
                    hazards.append(hunting)
                else:
                    hunting = float(np.mean(hazards[-3:]))
                herd.add(aside, aside.poisson(broken.immigrants), year - species.first_breeding_age - 1)
            if month in BIRTH_MONTHS:
                for own, chance in ((herd, rng), (unhunted, aside)):
                    mothers = np.sum(~own.male & (year - own.born >= species.first_breeding_age))
                    own.add(chance, chance.poisson(mothers * fertility / len(BIRTH_MONTHS)), year)
            ages = herd.ages(year, month)
            if month == species.census_month:
                _take_stock(study, year, herd, unhunted, lives)
                unhunted, census_year = copy(herd), year
                study.detection = usual_detection * broken.detection ** ((year - FIRST_YEAR) / (years - 1))
                if is_recorded:
                    _census(rng, study, year, ages, count_error)
            if month in species.survey_months and is_recorded:
                _survey(rng, study, f"{year}-{month:02}-15", ages, herd.male)
            natural = _natural_hazard(species, ages, month, young_hazard, lives)
            hunted = hunting / len(species.hunting_months) * (month in species.hunting_months)
            shooting = hunted * np.where(ages == 0, vulnerability, 1) / vulnerability**0.3
            dies = rng.random(len(herd)) < -np.expm1(-natural - shooting)
            shot = dies & (rng.random(len(herd)) * (natural + shooting) < shooting)
            if is_recorded and hunted:
                shot &= aside.random(len(herd)) < broken.reported
                _bag(rng, study, f"{year}-{month:02}-25", ages[shot], herd.male[shot])
            spared = 1 - study.truth.get(("removal_rate", census_year), 0)
            study.truth["removal_rate", census_year] = 1 - spared * np.exp(-shooting.sum() / max(len(herd), 1))
            herd.keep(~dies)
            natural = _natural_hazard(species, unhunted.ages(year, month), month, young_hazard, lives)
            unhunted.keep(aside.random(len(unhunted)) >= -np.expm1(-natural))
    study.detection = usual_detection
    return study


@dataclass(frozen=True)
class Broken:
    """Ways in which a study can break what a model assumes, each by enough to matter to a manager."""

    immigrants: float = 0
    detection: float = 1
    """The share counted in the last year, over that in the first."""
    reported: float = 1
    turn: float = np.inf
    births: float = 1
    """The birth rate after the change, as a multiple of that before it."""

    @classmethod
    def by(cls, fault: str | None, rng: np.random.Generator, years: int, size: float) -> "Broken":
        ways = (
            cls(immigrants=size * rng.uniform(0.05, 0.2)),
            cls(detection=rng.uniform(0.4, 0.7)),
            cls(reported=rng.uniform(0.4, 0.7)),
            cls(turn=FIRST_YEAR + rng.integers(years // 2, years - 3), births=rng.uniform(0.3, 0.6)),
        )
        return ways[FAULTS.index(fault)] if fault else cls()


def _natural_hazard(species: Species, ages: np.ndarray, month: int, of_young: float, lives: float) -> np.ndarray:
    is_new = (ages == 0) & ((month - BIRTH_MONTHS[0]) % 12 < (species.census_month - BIRTH_MONTHS[0]) % 12)
    return np.where(is_new, of_young * _young_risk(species, month), -np.log(lives) * WINTER_RISK[month - 1])


def _take_stock(study: Study, year: int, herd: Herd, unhunted: Herd, lives: float) -> None:
    """Record the truth at a census. `unhunted` is the last census's herd, as it would be had none been shot."""
    truth, month = study.truth, study.species.census_month
    truth["population_size", year], truth["natural_survival", year] = len(herd), lives
    if before := truth.get(("population_size", year - 1)):
        truth["recruitment", year] = np.sum(herd.ages(year, month) == 0) / before
        truth["natural_recruitment", year - 1] = np.sum(unhunted.ages(year, month) == 0) / before
        truth["natural_growth_rate", year - 1] = len(unhunted) / before


def _varied(rng: np.random.Generator, share: float, sd: float) -> float:
    return float(1 / (1 + (1 / share - 1) * np.exp(rng.normal(0, sd))))


def _young_risk(species: Species, month: int) -> float:
    """The month's share of the hazard from birth to the census."""
    risks = 0.85 ** np.arange((species.census_month - BIRTH_MONTHS[0]) % 12)
    since = (month - BIRTH_MONTHS[0]) % 12
    return float(risks[since] / risks.sum()) if since < len(risks) else 0.0


def _surplus(species: Species, survival: float, recruits_per_female: float) -> float:
    """The hazard of hunting that would hold the population level, or a light one if it falls without any."""
    age = species.first_breeding_age
    terms = np.zeros(age + 1)
    terms[:2] = 1, -survival
    terms[-1] -= recruits_per_female / 2 * survival ** (age - 1)
    return max(float(np.log(np.abs(np.roots(terms)).max())), 0.03)


def _census(rng: np.random.Generator, study: Study, year: int, ages: np.ndarray, error: float) -> None:
    seen = rng.binomial(len(ages), study.detection) * rng.lognormal(-(error**2) / 2, error)
    study.counts.append({"date": f"{year}-{study.species.census_month:02}-15", "count": round(seen)})


def _survey(rng: np.random.Generator, study: Study, date: str, ages: np.ndarray, male: np.ndarray) -> None:
    """Classify a sample. Families keep together, so the young are more or less in view from survey to survey."""
    in_view = min(0.3, 1500 / max(len(ages), 1)) * np.where(ages == 0, np.exp(rng.normal(0, 0.1)), 1)
    seen = rng.random(len(ages)) < in_view
    groups = {("immature", "unknown"): ages == 0, ("adult", "unknown"): ages > 0}
    if study.species.tells_sexes:
        groups = {("0", "unknown"): ages == 0, ("1+", "female"): (ages > 0) & ~male, ("1+", "male"): (ages > 0) & male}
    for (age, sex), members in groups.items():
        study.classified.append({"date": date, "age": age, "sex": sex, "count": int(np.sum(seen & members))})


def _bag(rng: np.random.Generator, study: Study, date: str, ages: np.ndarray, male: np.ndarray) -> None:
    aged = rng.random(len(ages)) < study.species.aged_share
    groups = {
        ("unknown", "unknown"): ~aged,
        ("immature", "unknown"): aged & (ages == 0),
        ("adult", "unknown"): aged & (ages > 0),
    }
    if study.species.tells_sexes:
        by_age = {"0": ages == 0, "1": ages == 1, "2+": ages > 1}
        groups = {
            (age, sex): of_age & (male == (sex == "male"))
            for age, of_age in by_age.items()
            for sex in ("female", "male")
        }
    for (age, sex), members in groups.items():
        study.removals.append({"date": date, "age": age, "sex": sex, "count": int(members.sum())})
