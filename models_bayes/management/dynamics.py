"""A fitted population, in the one form that projections need from any model."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from models_bayes.population.life_cycle import DensityDependence, LifeCycle, RateSet
from models_bayes.population.process.removal_hazard import RemovalHazard
from stifftail.errors import StudyError, suggest
from stifftail.study.management import Conditions
from stifftail.study.population import COUNT_RATES

YEAR_EFFECTS = 64
MOST_DRAWS = 4000
SHIFT_LIMIT = 15.0


@dataclass(frozen=True)
class Survey:
    """How a count follows from the animals that it is of. Arrays have a value for each draw."""

    scale: np.ndarray
    error: np.ndarray
    form: str
    """negative_binomial, or a normal error that is constant or proportional."""

    def count(self, animals: np.ndarray, draw: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        mean, error = animals * self.scale[draw], self.error[draw]
        if self.form == "negative_binomial":
            return rng.poisson(mean * rng.gamma(error**-2, error**2, mean.shape))
        return np.maximum(rng.normal(mean, error * (mean if self.form == "proportional" else 1)), 0)


@dataclass(frozen=True)
class Dynamics:
    cycle: LifeCycle
    year: int
    """The last census, from which projections start."""
    classes: np.ndarray
    """Animals by draw and class."""
    rates: RateSet
    """By draw, a set of equally likely years. A projection picks one of them for each future year."""
    crowding: DensityDependence | None = None
    """With a value for each draw."""
    process_noise: np.ndarray | None = None
    removal_times: tuple[float, float] = (0.0, 1.0)
    """In years since the census: when the removals before breeding fall, and those after it."""
    caveats: tuple[str, ...] = ()
    females_only: bool = False
    selective: bool = False
    """Whether the removals on record were of some classes only."""
    pressure: RemovalHazard | None = None
    survey: Survey | None = None
    sites: int = 1
    """Where the population is several that do not mix, each draw is this many rows in every array."""

    def under(self, conditions: Conditions) -> "Dynamics":
        """With the conditions' starting size and changed rates."""
        rates, classes = dict(self.rates), self.classes
        for asked in dict.fromkeys([*conditions.rates, *conditions.multiply]):
            name = self.named(asked)
            wanted = conditions.rates.get(asked, rates[name].mean(axis=1)) * conditions.multiply.get(asked, 1)
            if is_share(name) and np.median(wanted) > 1:
                raise StudyError(f"The scenario puts {asked} above 1. Ask for less.")
            rates[name] = _with_mean(name, rates[name], wanted)
        if conditions.start_size is not None:
            # A draw with no animals left takes the usual make-up.
            classes = classes + 1e-6 * (classes.mean(axis=0) + 1e-6)
            sizes = classes[:, self.cycle.sized].reshape(len(classes) // self.sites, -1).sum(axis=1)
            classes = classes / sizes.repeat(self.sites)[:, None] * conditions.start_size
        return replace(self, rates=rates, classes=classes)

    def crowding_of(self, draws: np.ndarray | slice) -> DensityDependence | None:
        return self.crowding and DensityDependence(self.crowding.strength[draws], self.crowding.usual[draws])

    def named(self, asked: str) -> str:
        """A model has one survival of adults, which is the one without the removals that a scenario makes."""
        name = self.cycle.survival if asked in ("adult_survival", "natural_survival") else asked
        if name not in self.rates:
            follows = (
                asked == "reproductive_rate"
                and f"It follows from {', '.join(self.cycle.factors)}: change one of those."
            )
            raise StudyError(f'A scenario cannot set "{asked}". {follows or suggest(asked, self.rates)}')
        return name


def _with_mean(name: str, values: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    return shifted(name, values, solve(lambda by: shifted(name, values, by).mean(axis=1), wanted))


def is_share(name: str) -> bool:
    return name not in COUNT_RATES and not name.startswith("survival_odds")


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


class Stored:
    """A stored posterior, whose variables are by chain and draw, thinned to what a projection needs."""

    def __init__(self, posterior: Mapping[str, Any]) -> None:
        self.posterior = posterior
        self.order = self.as_stored("endgame_draw") if "endgame_draw" in posterior else None
        """Where the last animals were followed one by one, the draws that fit the records so."""

    def __contains__(self, name: str) -> bool:
        return name in self.posterior

    def get(self, name: str) -> np.ndarray | None:
        return self[name] if name in self.posterior else None

    def __getitem__(self, name: str) -> np.ndarray:
        return self.as_stored(name) if self.order is None else self._pooled(name)[self.order]

    def as_stored(self, name: str) -> np.ndarray:
        values = self._pooled(name)
        return values[:: -(-len(values) // MOST_DRAWS)]

    def _pooled(self, name: str) -> np.ndarray:
        values = np.asarray(self.posterior[name])
        return values.reshape(-1, *values.shape[2:])


def read_dynamics(posterior: Mapping[str, Any], attributes: Mapping[str, Any]) -> Dynamics | None:
    """None if the fit has no population model."""
    if "life_cycle" not in attributes:
        return None
    cycle, draws = LifeCycle.from_json(attributes["life_cycle"]), Stored(posterior)
    if attributes.get("analysis") == "depletion":
        return _of_depletion(cycle, draws, attributes)
    is_harvest_model = attributes.get("analysis") == "harvest_model"
    rates = _harvest_years(cycle, draws) if is_harvest_model else _fitted_years(cycle, draws)
    crowding = None
    if "crowding" in draws:
        crowding = DensityDependence(
            draws["crowding"], 0 * draws["crowding"] if is_harvest_model else draws["usual_size"]
        )
    per_unit = float(np.squeeze(attributes.get("females_per_unit", 1)))
    if "endgame_classes" in draws:
        classes = draws.as_stored("endgame_classes")
    elif "classes" in draws:
        classes = draws["classes"][:, -1]
    else:
        classes = _released_classes(cycle, draws, rates) * per_unit
    survey = None
    if "count_error" in attributes:
        detection = draws["detection"] if "detection" in draws else np.ones(len(classes))
        survey = Survey(detection / per_unit, draws["count_error"], attributes["count_error"])
    before, after = json.loads(attributes.get("removal_times", "[0, 1]"))
    return Dynamics(
        cycle,
        int(np.asarray(posterior["year"])[-1]),
        classes,
        rates,
        crowding,
        draws.get("process_noise"),
        (before, after),
        tuple(json.loads(attributes.get("caveats", "[]"))),
        bool(attributes.get("females_only", not is_harvest_model)),
        bool(attributes.get("selective", False)),
        RemovalHazard.read(draws.get, attributes),
        survey,
    )


def _of_depletion(cycle: LifeCycle, draws: Stored, attributes: Mapping[str, Any]) -> Dynamics:
    """Its variables are by draw and site. Of each year's growth, what survival does not give is recruitment."""

    def by_row(name: str) -> np.ndarray:
        values = draws[name]
        return values.reshape(-1, *values.shape[2:])

    growth = by_row("growth")[:, None] * np.exp(by_row("growth_sd")[:, None] * _normal_scores())
    survival = np.minimum(by_row("survival")[:, None], growth)
    return Dynamics(
        cycle,
        int(np.squeeze(attributes["year"])),
        by_row("left")[:, None],
        {"natural_survival": survival, "natural_recruitment": growth - survival},
        caveats=tuple(json.loads(attributes["caveats"])),
        pressure=RemovalHazard.read(lambda name: by_row(name) if name in draws else None, attributes),
        sites=draws["left"].shape[1],
    )


def _normal_scores() -> np.ndarray:
    """Evenly spaced quantiles, which stand for year effects."""
    return np.array([NormalDist().inv_cdf((i + 0.5) / YEAR_EFFECTS) for i in range(YEAR_EFFECTS)])


def _harvest_years(cycle: LifeCycle, draws: Stored) -> RateSet:
    """The year effects of the two rates are paired so that they are uncorrelated."""
    z = _normal_scores()
    other = z[(np.arange(YEAR_EFFECTS) * 27 + 13) % YEAR_EFFECTS]
    other -= z * (other @ z) / (z @ z)
    odds = 1 / (1 / draws["typical_survival"][:, None] - 1) * np.exp(draws["survival_year_sd"][:, None] * z / z.std())
    spread = np.exp(draws["recruitment_year_sd"][:, None] * other / other.std())
    rates = {
        "natural_survival": odds / (1 + odds),
        "natural_recruitment": draws["uncrowded_recruitment"][:, None] * spread,
    }
    if name := cycle.first_year_rate:
        rates[name] = draws[name][:, :1] + np.zeros(YEAR_EFFECTS)
    return rates


def _fitted_years(cycle: LifeCycle, draws: Stored) -> RateSet:
    rates: RateSet = {}
    for name in cycle.inputs:
        values = draws[f"{name}_at_usual_size" if f"{name}_at_usual_size" in draws else name]
        rates[name] = values[:, :-1] if values.ndim == 2 else values[:, None] + 0 * rates[cycle.survival]
    return rates | ({"immigrants": draws["immigrants"][:, 1:]} if "immigrants" in draws else {})


def _released_classes(cycle: LifeCycle, draws: Stored, rates: RateSet) -> np.ndarray:
    """A fit of the first release kept the breeders alone. Those too young to breed follow from their parents."""
    sizes, survival = draws["population_size"], rates[cycle.survival]
    classes = [sizes[:, -1]]
    for age in range(cycle.first_breeding_age - 1, 0, -1):
        born = max(survival.shape[1] - age, 0)
        young = sizes[:, born] * (cycle.reproduction(rates) * rates[str(cycle.first_year_rate)])[:, born]
        classes.insert(0, young * survival[:, born + 1 :].prod(axis=1))
    return np.column_stack(classes)
