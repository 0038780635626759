"""A fitted population, in the one form that projections need from either model."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from models_bayes.population.life_cycle import LifeCycle, RateSet
from stifftail.errors import StudyError, suggest
from stifftail.study.management import Conditions
from stifftail.study.population import COUNT_RATES

YEAR_EFFECTS = 64
MOST_DRAWS = 4000
SHIFT_LIMIT = 15.0


@dataclass(frozen=True)
class Dynamics:
    cycle: LifeCycle
    year: int
    """The last census, from which projections start."""
    classes: np.ndarray
    """Animals by draw: those not yet breeding, youngest first, and then the breeders."""
    rates: RateSet
    """By draw, a set of equally likely years. A projection picks one of them for each future year."""
    crowding: np.ndarray
    """By draw, the fall in log recruitment for each breeder."""

    def under(self, conditions: Conditions) -> "Dynamics":
        """With the conditions' starting size and changed rates."""
        rates, classes = dict(self.rates), self.classes
        for name in dict.fromkeys([*conditions.rates, *conditions.multiply]):
            self.require(name)
            wanted = conditions.rates.get(name, rates[name].mean(axis=1)) * conditions.multiply.get(name, 1)
            if is_share(name) and np.median(wanted) > 1:
                raise StudyError(f"The scenario puts {name} above 1. Ask for less.")
            rates[name] = shifted(
                name, rates[name], solve(lambda by, n=name: shifted(n, rates[n], by).mean(axis=1), wanted)
            )  # type: ignore[misc]
        if conditions.start_size is not None:
            classes = classes / classes[:, -1:] * conditions.start_size
        return replace(self, rates=rates, classes=classes)

    def require(self, name: str) -> None:
        if name not in self.rates:
            raise StudyError(f'The model has no rate "{name}". {suggest(name, self.rates)}')


def is_share(name: str) -> bool:
    return name not in (*COUNT_RATES, "natural_recruitment")


def shifted(name: str, values: np.ndarray, by: np.ndarray) -> np.ndarray:
    """A rate moved on its log or logit scale, which keeps its spread between years and its range."""
    scaled = values * np.exp(by).reshape(-1, 1)
    return scaled / (1 - values + scaled) if is_share(name) else scaled


def solve(rising: Any, wanted: np.ndarray | float) -> np.ndarray:
    """For each draw, the shift at which a rising function of it reaches `wanted`, or the nearest limit."""
    shift, step = np.zeros(1), SHIFT_LIMIT
    for _ in range(26):
        step /= 2
        shift = shift + np.where(rising(shift) < wanted, step, -step)
    return shift


def read_dynamics(posterior: Mapping[str, Any], attributes: Mapping[str, Any]) -> Dynamics | None:
    """From a stored posterior, whose variables are by chain and draw. None if it has no population model."""
    if "life_cycle" not in attributes:
        return None
    described = json.loads(attributes["life_cycle"])
    cycle = LifeCycle(**described | {"factors": tuple(described["factors"])})

    def draws(name: str) -> np.ndarray:
        values = np.asarray(posterior[name])
        values = values.reshape(-1, *values.shape[2:])
        return values[:: -(-len(values) // MOST_DRAWS)]

    sizes = draws("population_size") * float(np.squeeze(attributes.get("females_per_unit", 1)))
    year, classes = int(np.asarray(posterior["year"])[-1]), [sizes[:, -1]]
    crowding = draws("crowding") if "crowding" in posterior else np.zeros(len(sizes))
    if "typical_survival" in posterior:
        # Evenly spaced normal quantiles stand for the year effects, paired so that the two are uncorrelated.
        z = np.array([NormalDist().inv_cdf((i + 0.5) / YEAR_EFFECTS) for i in range(YEAR_EFFECTS)])
        other = z[(np.arange(YEAR_EFFECTS) * 27 + 13) % YEAR_EFFECTS]
        other -= z * (other @ z) / (z @ z)
        odds = (
            1 / (1 / draws("typical_survival")[:, None] - 1) * np.exp(draws("survival_year_sd")[:, None] * z / z.std())
        )
        young = draws("uncrowded_recruitment")[:, None] * np.exp(
            draws("recruitment_year_sd")[:, None] * other / other.std()
        )
        return Dynamics(
            cycle, year, sizes[:, -1:], {"natural_survival": odds / (1 + odds), "natural_recruitment": young}, crowding
        )
    rates = {name: draws(name)[:, :-1] for name in cycle.rates}
    yearlings, survival = sizes[:, :-1] * cycle.reproduction(rates) * cycle.first_year(rates), rates[cycle.survival]
    for age in range(cycle.first_breeding_age - 1, 0, -1):
        hatched = max(survival.shape[1] - age, 0)
        classes.insert(0, yearlings[:, hatched] * survival[:, hatched + 1 :].prod(axis=1))
    return Dynamics(cycle, year, np.column_stack(classes), rates, crowding)
