"""The life cycle of every population model. The fit, projections, sensitivity and sustainable take all run this code.

Animals are classed by sex and age, and a year runs from one census to the next:

    survivors over a time u  = animals x survival^u
    daughters born           = reproductive rate x density factor x breeding females alive at the births
    density factor           = exp(-strength x (animals alive at the births - usual size))

A `Year` uses nothing but arithmetic, so its numbers may be floats, arrays of draws, or scalars on the sampler's tape.
See docs/population.md.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np

from stifftail.core.ages import Ages

RateSet = dict[str, np.ndarray]
"""The values of each rate, by its name."""
FEMALE, MALE = 0, 1
SEXES = {"female": FEMALE, "male": MALE}


@dataclass(frozen=True)
class LifeCycle:
    """The classes of a population, and the names of the rates that move it.

    Classes are numbered by sex and then by age at the census. Age 0 is the young of the last breeding season.
    """

    factors: tuple[str, ...]
    """The rates whose product, times `multiplier`, is the female young of each breeding female."""
    multiplier: float
    first_breeding_age: int
    first_year_rate: str | None
    """The rate of survival from birth to the census. If it is `survival`, the young die as adults do."""
    survival: str = "adult_survival"
    ages: int = 0
    """The number of age classes, of which the last holds all older animals. 0 gives just enough to reach breeding."""
    sexes: int = 1
    female_share: float = 0.5
    breeding: float = 0.0
    """The share of a year from the census to the births."""
    odds: tuple[str | None, ...] = ()
    """For each class, the name of the odds ratio by which its survival differs from `survival`, or None."""
    counted: tuple[int, ...] = ()
    """The classes that a count includes. If none are listed, they are the breeding females."""
    youth: float = 1.0
    """The years for which `first_year_rate` holds, if they end before the census. The young then die as adults do."""
    follows_all: bool = False
    """Whether population size is that of every class, and not of the breeding females alone."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "ages", self.ages or self.first_breeding_age)
        object.__setattr__(self, "counted", self.counted or tuple(self.breeders))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "LifeCycle":
        described: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in json.loads(text).items()}
        described.pop("reckons_at_census", None)  # Version 2 stored this, which follows from `factors`.
        return cls(**described)

    @property
    def counts_recruits(self) -> bool:
        """Whether reproduction is measured as the young that reach the census, for each breeder of the last one."""
        return self.factors == ("natural_recruitment",)

    @property
    def size(self) -> int:
        """The number of classes."""
        return self.sexes * self.ages

    @property
    def breeders(self) -> range:
        return range(self.first_breeding_age - 1, self.ages)

    @property
    def sized(self) -> Sequence[int]:
        """The classes that make up the population's size."""
        return range(self.size) if self.follows_all else self.counted

    @property
    def arrivals(self) -> dict[int, float]:
        """The classes that immigrants join, each with its share of them."""
        shares = [self.female_share, 1 - self.female_share] if self.sexes == 2 else [1.0]
        return {(sex + 1) * self.ages - 1: share for sex, share in enumerate(shares)}

    def label(self, at: int) -> str:
        """The name of a class, such as "Females aged 2+". Its age is that at the census."""
        if at >= self.size:
            return ("Newborn females", "Newborn males")[at - self.size] if self.sexes == 2 else "Newborn"
        sex, age = divmod(at, self.ages)
        animals = ("Females", "Males")[sex] if self.sexes == 2 else "Animals"
        return f"{animals} aged {age}+" if age == self.ages - 1 else f"{animals} aged {age}"

    @property
    def rates(self) -> tuple[str, ...]:
        """The names of the rates on which growth depends."""
        young = [] if self.counts_recruits else [self.first_year_rate or self.survival]
        return tuple(dict.fromkeys([*self.factors, self.survival, *young]))

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of all the rates and odds ratios that a `Year` reads."""
        return tuple(dict.fromkeys(filter(None, [*self.rates, self.first_year_rate, *self.odds])))

    def classes(self, ages: Ages, sex: int | None = None, has_bred: bool = False) -> tuple[int, ...]:
        """The classes that hold animals of these ages and this sex.

        After breeding, each class is a year older than at the census, and the newborn are numbered after the classes.
        """
        sexes = [one for one in range(self.sexes) if sex in (None, one) or self.sexes == 1]
        spans = [Ages(age + has_bred, np.inf if age == self.ages - 1 else age + has_bred) for age in range(self.ages)]
        found = [one * self.ages + age for one in sexes for age, span in enumerate(spans) if span.overlaps(ages)]
        newborn = [self.size + one for one in sexes] if has_bred and ages.youngest == 0 else []
        return (*found, *newborn)

    def reproduction(self, rates: Mapping[str, Any]) -> Any:
        """The female young of each breeding female, before density dependence."""
        product: Any = self.multiplier
        for name in self.factors:
            product = product * rates[name]
        return product

    def survival_of(self, at: int, rates: Mapping[str, Any]) -> Any:
        """The yearly survival of one class."""
        usual = rates[self.survival]
        if not self.odds or (name := self.odds[at]) is None:
            return usual
        return usual * rates[name] / (1 - usual + usual * rates[name])

    def growth(self, rates: Mapping[str, Any], density_factor: Any = 1.0) -> np.ndarray:
        """The asymptotic growth rate: the largest root of the Euler-Lotka equation, found by Newton's method."""
        young, staying = self._leslie(rates, density_factor)
        last = self.ages - 1
        growth = sum(young) + np.max(np.broadcast_arrays(*staying), axis=0) + 1e-9
        for _ in range(60 if last else 1):
            # The equation times growth^ages (growth - staying of the open class) is a polynomial, taken by Horner.
            value, slope, reached = 1.0, 0.0, 1.0
            for age in range(last):
                value, slope = value * growth - young[age] * reached, slope * growth + value
                reached = reached * staying[age]
            gap = growth - staying[last]
            step = (value * gap - young[last] * reached) / (slope * gap + value)
            growth = growth - step
            if np.max(np.abs(step)) < 1e-12:
                break
        return growth

    def births_needed(self, rates: Mapping[str, Any], growth: float) -> np.ndarray:
        """The factor on reproduction that gives this growth. It is negative where survival alone gives more."""
        young, staying = self._leslie(rates, 1.0)
        total, reached = 0.0, 1.0
        for age in range(self.ages - 1):
            total, reached = total + young[age] * reached / growth ** (age + 1), reached * staying[age]
        return 1 / (total + young[-1] * reached / growth ** (self.ages - 1) / (growth - staying[-1]))

    def sensitivity(self, rates: RateSet, name: str) -> np.ndarray:
        """The derivative of the asymptotic growth rate with respect to one rate, by central differences."""
        step = 1e-6
        up, down = (self.growth(rates | {name: rates[name] * (1 + sign * step)}) for sign in (1, -1))
        return (up - down) / (2 * step * rates[name])

    def _leslie(self, rates: Mapping[str, Any], density_factor: Any) -> tuple[list[Any], list[Any]]:
        """The Leslie matrix: for one female of each age, her daughters at the next census, and her own survival."""
        young, staying = [], []
        for age in range(self.ages):
            year = Year(self, [float(at == age) for at in range(self.size)], rates)
            year.advance(1, has_bred=True)
            young.append(year.animals[self.size + FEMALE] * density_factor)
            staying.append(year.animals[age])
        return young, staying


class Fate(Protocol):
    """A rule for how many animals survive, mate and are born: their expectation, or a random draw."""

    def survivors(self, animals: Any, chance: Any) -> Any: ...
    def births(self, expected: Any) -> Any: ...
    def mated(self, animals: Any, males: Any | None) -> Any: ...


class Expected:
    """The fate in which every number is its expectation, with no demographic stochasticity."""

    def survivors(self, animals: Any, chance: Any) -> Any:
        return animals * chance

    def births(self, expected: Any) -> Any:
        return expected

    def mated(self, animals: Any, males: Any | None) -> Any:
        return 1.0


@dataclass(frozen=True)
class DensityDependence:
    """Log births fall by `strength` for each animal above `usual` that is alive at breeding."""

    strength: Any
    usual: Any = 0.0

    def factor(self, animals: Any) -> Any:
        return np.exp(self.strength * (self.usual - animals))


class Year:
    """The animals of one census, followed to the next. Times are in years since the census.

    `animals` holds each class, and then the newborn of each sex. Whoever removes animals changes it in place.
    """

    def __init__(
        self,
        cycle: LifeCycle,
        animals: Sequence[Any],
        rates: Mapping[str, Any],
        fate: Fate | None = None,
        density_dependence: DensityDependence | None = None,
        length: float = 1.0,
        breeding: float | None = None,
    ) -> None:
        self.cycle, self.rates, self.fate, self.density_dependence = (
            cycle,
            rates,
            fate or Expected(),
            density_dependence,
        )
        self.length, self.breeding = length, cycle.breeding if breeding is None else breeding
        self.animals = [*animals, *[0] * cycle.sexes]
        self.survival = [cycle.survival_of(at, rates) for at in range(cycle.size)]
        self.now, self.has_bred = 0.0, False
        self.born: Any = 0
        self.density_factor: Any = 1.0
        """The factor by which density dependence changed the births."""

    def advance(self, time: float, has_bred: bool) -> None:
        """Apply natural deaths and any births up to a time. With `has_bred` false, stop short of the births."""
        if has_bred and not self.has_bred:
            self._live_until(self.breeding)
            self._breed()
        self._live_until(min(time, self.length if has_bred else self.breeding))

    def close(self) -> list[Any]:
        """Finish the year, and give the animals in each class at the next census."""
        self.advance(self.length, has_bred=True)
        return self.a_year_older(self.animals)

    def a_year_older(self, values: Sequence[Any]) -> list[Any]:
        """Move values that are by class, with the newborn last, into the classes of the next census."""
        cycle, older = self.cycle, []
        for sex in range(cycle.sexes):
            *younger, oldest = values[cycle.size + sex], *values[sex * cycle.ages : (sex + 1) * cycle.ages]
            older += [*younger[:-1], younger[-1] + oldest]
        return older

    def young_survival(self, start: float, end: float) -> Any:
        """The survival of the newborn from one time after the births to another."""
        name, adult = self.cycle.first_year_rate, self.rates[self.cycle.survival]
        if name is None:
            return 1.0
        if name == self.cycle.survival:
            return adult ** (end - start)
        grown = min(self.breeding + self.cycle.youth, self.length)
        as_young = max(min(end, grown) - start, 0)
        return self.rates[name] ** (as_young / (grown - self.breeding)) * adult ** (end - start - as_young)

    def _live_until(self, time: float) -> None:
        if (years := time - self.now) <= 0:
            return
        chances = [survival**years for survival in self.survival]
        if self.has_bred:
            chances += [self.young_survival(self.now, time)] * self.cycle.sexes
        for at, chance in enumerate(chances):
            self.animals[at] = self.fate.survivors(self.animals[at], chance)
        self.now = time

    def _breed(self) -> None:
        cycle = self.cycle
        each = cycle.reproduction(self.rates)
        if cycle.counts_recruits:
            each = each / self.young_survival(self.breeding, self.length) / self.rates[cycle.survival] ** self.breeding
        if self.density_dependence:
            self.density_factor = self.density_dependence.factor(sum(self.animals))
        males = sum(self.animals[cycle.ages : cycle.size]) if cycle.sexes == 2 else None
        mated = self.fate.mated(sum(self.animals), males)
        daughters = each * self.density_factor * mated * sum(self.animals[at] for at in cycle.breeders)
        self.animals[cycle.size + FEMALE] = self.fate.births(daughters)
        if cycle.sexes == 2:
            self.animals[cycle.size + MALE] = self.fate.births(daughters * (1 / cycle.female_share - 1))
        self.born, self.has_bred = sum(self.animals[cycle.size :]), True
