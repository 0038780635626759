"""The present hazard of removal, in the one form that every model stores for later projections.

    chance of removal  = 1 - exp(-hazard)
    hazard             = catchability x effort
    catchability       is proportional to (size + 1)^exponent

The exponent stands for capture heterogeneity: the easiest animals are taken first. See docs/effort.md.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

RECENT_YEARS = 3
"""What is called today's effort is the mean over this many of the last complete years."""
HAZARD_STEP_DF = 4
"""Degrees of freedom of the yearly step in the log hazard of removal."""
HETEROGENEITY = 1.0
"""The share by which the default catchability exponent is greater in a population that does not breed."""
BY_DRAW = {
    "hazard": "pressure_hazard",
    "per_effort": "pressure_per_effort",
    "size": "pressure_size",
    "exponent": "pressure_scarcity",
    "noise": "pressure_noise",
    "drift": "pressure_drift",
}
"""The fields of `RemovalHazard` that have a value for each draw, with their names in a stored posterior."""
YEARS_OF_EFFORT = "years of today's effort"


class Method(NamedTuple):
    """A way of removing animals, and the unit in which its effort is recorded."""

    name: str | None
    unit: str | None

    @property
    def label(self) -> str:
        return " in ".join(filter(None, self)) or "all"

    @property
    def unit_name(self) -> str:
        """The unit of its effort in full, such as "hours of shooting"."""
        return (self.unit or "units of effort") + (f" of {self.name}" if self.name else "")


@dataclass(frozen=True)
class RemovalHazard:
    """How likely an animal is to be removed under today's effort. Arrays are by posterior draw."""

    hazard: np.ndarray
    """The hazard of an average animal in a year of today's effort, in a population of `size` animals."""
    per_effort: np.ndarray
    """The hazard that one unit of effort gives, by draw and method."""
    size: np.ndarray
    exponent: np.ndarray
    """The catchability exponent: catchability is proportional to population size to this power."""
    noise: np.ndarray
    """The log-scale sd of a year's hazard about what its effort gives."""
    drift: np.ndarray
    """The scale of the yearly step in the log hazard. It is 0 where the effort is on record."""
    selectivity: np.ndarray
    """Each class's hazard as a multiple of an average animal's, before and after breeding. The newborn are last."""
    methods: tuple[Method, ...] = ()
    efforts: tuple[float, ...] = ()
    """Today's yearly effort by each method."""
    has_stopped: bool = False
    """Whether the last years had no removals, so that today stands for the last years that did."""
    is_inferred: bool = False
    """Whether some of today's effort is worked out from removals that had none on record."""
    heterogeneity: float = 0
    """The share by which `exponent` would be greater if no young arrived to replace the easily caught."""
    hardest_year: float = 1
    """The highest yearly hazard on record, as a multiple of today's."""

    @property
    def is_recorded(self) -> bool:
        return any(self.efforts)

    def held_to_effort(self) -> "RemovalHazard":
        """The hazard of a planned effort, which is known exactly even if today's effort had to be inferred."""
        return replace(self, hazard=self.per_effort @ self.efforts) if self.is_inferred else self

    @property
    def unit(self) -> tuple[float, str]:
        """Today's effort and its unit. That is the records' own unit if they use one method, and else years of it."""
        return self.amounts(1)[0] if self.has_one_method else (1.0, YEARS_OF_EFFORT)

    @property
    def has_one_method(self) -> bool:
        return sum(map(bool, self.efforts)) == 1

    def amounts(self, multiple: float) -> list[tuple[float, str]]:
        """So many times today's effort, as an amount and a unit for each method. It is empty with none on record."""
        pairs = zip(self.methods, self.efforts, strict=True)
        return [(multiple * effort, method.unit_name) for method, effort in pairs if effort]

    def take(self, draws: np.ndarray) -> "RemovalHazard":
        """The same hazard for the chosen draws only."""
        return replace(self, **{name: getattr(self, name)[draws] for name in BY_DRAW})

    def at_effort(self, multiple: np.ndarray) -> "RemovalHazard":
        """The hazard's settings under so many times today's effort.

        Births replace the easily caught animals that today's effort takes, but not those that a greater effort takes,
        so the exponent rises with the effort.
        """
        return replace(self, exponent=self.exponent * (1 + self.heterogeneity * (1 - 1 / np.maximum(multiple, 1))))

    def relative_catchability(self, animals: Any) -> np.ndarray:
        """The catchability in a population of this size, as a multiple of today's."""
        return ((animals + 1) / (self.size + 1)) ** self.exponent

    def achieved(self, intended: np.ndarray, today: np.ndarray) -> np.ndarray:
        """The hazard that results from an intended one, since catchability falls as animals are taken within the year.

        It is scaled so that an intended hazard equal to `today` is achieved in full.
        """
        power = self._power
        return np.log1p(intended * _expm1_over(power * today) * power) / power

    def intended(self, achieved: np.ndarray, today: np.ndarray) -> np.ndarray:
        """The inverse of `achieved`: the hazard that must be aimed at in order to achieve this one."""
        power = self._power
        return np.expm1(power * achieved) / power / _expm1_over(power * today)

    @property
    def _power(self) -> np.ndarray:
        return np.maximum(self.exponent, 1e-6)

    def store(self, posterior: Any, shape: tuple[int, ...], dims: tuple[str, ...] = ("chain", "draw")) -> None:
        """Add the hazard to a posterior whose leading dimensions have this shape."""
        for name, stored_name in BY_DRAW.items():
            values = getattr(self, name)
            if values.size:
                more = ("method",) * (values.ndim - 1)
                posterior[stored_name] = (dims + more, values.reshape(*shape, *values.shape[1:]))
        described = [self.selectivity.tolist(), self.methods, self.efforts, self.has_stopped, self.is_inferred]
        described += [self.heterogeneity, self.hardest_year]
        posterior.attrs["pressure"] = json.dumps(described)

    @classmethod
    def read(cls, draws: Callable[[str], np.ndarray | None], attributes: Mapping[str, Any]) -> "RemovalHazard | None":
        """Read what `store` wrote. None if the fit had no removals, or is of version 1."""
        if "pressure" not in attributes:
            return None
        selectivity, methods, efforts, has_stopped, is_inferred, heterogeneity, hardest_year = json.loads(
            attributes["pressure"]
        )
        found: dict[str, Any] = {name: draws(stored_name) for name, stored_name in BY_DRAW.items()}
        if not methods:
            found["per_effort"] = np.zeros((len(found["hazard"]), 0))
        return cls(
            **found,
            selectivity=np.array(selectivity),
            methods=tuple(Method(*method) for method in methods),
            efforts=tuple(efforts),
            has_stopped=has_stopped,
            is_inferred=is_inferred,
            heterogeneity=heterogeneity,
            hardest_year=hardest_year,
        )


def _expm1_over(x: np.ndarray) -> np.ndarray:
    x = np.maximum(x, 1e-12)
    return np.expm1(x) / x
