"""How hard a population is being pressed today, in the one form that every model leaves for later questions."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

RECENT_YEARS = 3
"""Today is the mean of this many complete years."""
HAZARD_STEP_DF = 4
"""Degrees of freedom of the yearly step in the log hazard of removal."""
HARDENING = 1.0
"""The default scarcity of a closed population is twice that of one that breeds."""
BY_DRAW = ("hazard", "per_effort", "size", "scarcity", "noise", "drift")
YEARS_OF_EFFORT = "years of today's effort"


class Method(NamedTuple):
    name: str | None
    unit: str | None

    @property
    def label(self) -> str:
        return " in ".join(filter(None, self)) or "all"

    @property
    def words(self) -> str:
        """What follows an amount of it."""
        return (self.unit or "units of effort") + (f" of {self.name}" if self.name else "")


@dataclass(frozen=True)
class RemovalHazard:
    """Each field of `BY_DRAW` has a value for each draw."""

    hazard: np.ndarray
    """Of an average animal in a year of today's effort, at `size`."""
    per_effort: np.ndarray
    """By draw and method, that of one unit of effort."""
    size: np.ndarray
    scarcity: np.ndarray
    """Catchability is size to this power."""
    noise: np.ndarray
    """Log-scale spread of a year's hazard about what its effort gives."""
    drift: np.ndarray
    """Scale of the log hazard's yearly step where it is not held to an effort. 0 where the effort is on record."""
    selectivity: np.ndarray
    """By side of breeding and class, with the newborn last: its hazard as a multiple of an average animal's."""
    methods: tuple[Method, ...] = ()
    efforts: tuple[float, ...] = ()
    """Today's, in a year, by method."""
    has_stopped: bool = False
    """Whether the last years had no removals, so that today stands for the last years that did."""
    is_inferred: bool = False
    """Whether some of today's effort is worked out from removals that had none on record."""
    hardening: float = 0
    """By what share `scarcity` would be greater if no young arrived to replace the easily caught."""
    most: float = 1
    """The hardest year on record, as a multiple of today's."""

    @property
    def is_recorded(self) -> bool:
        return any(self.efforts)

    @property
    def today(self) -> str:
        """What a multiple is of, in words."""
        return "the last campaign's effort" if self.has_stopped else "today's effort"

    def held_to_effort(self) -> "RemovalHazard":
        """An effort that is worked out from an unsure hazard is, once planned, as sure as any other."""
        return replace(self, hazard=self.per_effort @ self.efforts) if self.is_inferred else self

    @property
    def unit(self) -> tuple[float, str]:
        """Today's effort and its unit: the records' own where they have one method."""
        used = [(effort, method.words) for method, effort in zip(self.methods, self.efforts, strict=True) if effort]
        return used[0] if len(used) == 1 else (1.0, YEARS_OF_EFFORT)

    def in_words(self, multiple: float) -> str:
        """So many times today's effort, in the units of each method. Blank where none is recorded."""
        pairs = zip(self.methods, self.efforts, strict=True)
        return " and ".join(f"{rounded(multiple * effort)} {method.words}" for method, effort in pairs if effort)

    def take(self, draws: np.ndarray) -> "RemovalHazard":
        return replace(self, **{name: getattr(self, name)[draws] for name in BY_DRAW})

    def pressed(self, multiple: np.ndarray) -> "RemovalHazard":
        """Under so many times today's effort. The young do not make up for the part of it that is beyond today's."""
        return replace(self, scarcity=self.scarcity * (1 + self.hardening * (1 - 1 / np.maximum(multiple, 1))))

    def ease(self, animals: Any) -> np.ndarray:
        """Catchability among so many animals, as a multiple of today's."""
        return ((animals + 1) / (self.size + 1)) ** self.scarcity

    def achieved(self, intended: np.ndarray, today: np.ndarray) -> np.ndarray:
        """The hazard that results, since the easiest are taken first. An intended hazard of `today` is met in full."""
        power = self._power
        return np.log1p(intended * _expm1_over(power * today) * power) / power

    def intended(self, achieved: np.ndarray, today: np.ndarray) -> np.ndarray:
        power = self._power
        return np.expm1(power * achieved) / power / _expm1_over(power * today)

    @property
    def _power(self) -> np.ndarray:
        return np.maximum(self.scarcity, 1e-6)

    def store(self, posterior: Any, shape: tuple[int, ...], dims: tuple[str, ...] = ("chain", "draw")) -> None:
        for name in BY_DRAW:
            values = getattr(self, name)
            if values.size:
                more = ("method",) * (values.ndim - 1)
                posterior[f"pressure_{name}"] = (dims + more, values.reshape(*shape, *values.shape[1:]))
        described = [self.selectivity.tolist(), self.methods, self.efforts, self.has_stopped, self.is_inferred]
        described += [self.hardening, self.most]
        posterior.attrs["pressure"] = json.dumps(described)

    @classmethod
    def read(cls, draws: Callable[[str], np.ndarray | None], attributes: Mapping[str, Any]) -> "RemovalHazard | None":
        if "pressure" not in attributes:
            return None
        selectivity, methods, efforts, has_stopped, is_inferred, hardening, most = json.loads(attributes["pressure"])
        found: dict[str, Any] = {name: draws(f"pressure_{name}") for name in BY_DRAW}
        if not methods:
            found["per_effort"] = np.zeros((len(found["hazard"]), 0))
        return cls(
            **found,
            selectivity=np.array(selectivity),
            methods=tuple(Method(*method) for method in methods),
            efforts=tuple(efforts),
            has_stopped=has_stopped,
            is_inferred=is_inferred,
            hardening=hardening,
            most=most,
        )


def rounded(amount: float) -> str:
    """To three figures, with no exponent."""
    return f"{float(f'{amount:.3g}'):,f}".rstrip("0").rstrip(".")


def _expm1_over(x: np.ndarray) -> np.ndarray:
    x = np.maximum(x, 1e-12)
    return np.expm1(x) / x
