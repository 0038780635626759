"""The coordinates in which the engine samples a variable, where they are not those of its transform in PyMC.

PyMC lets a transform read only its own variable's parameters. The engine lets it read any earlier variable, which
straightens more ridges. A choice of coordinates never changes the posterior, so a copy of a model does without them.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import pymc as pm


@dataclass(frozen=True)
class Coordinate:
    """How the engine moves one free variable, and where it starts."""

    transform: Any = None
    start: Any = None
    """The starting value of the coordinate."""
    initial: Any = None
    """With no `start`, the starting value of the variable. With neither, it starts at the centre of its prior."""


_chosen: "WeakKeyDictionary[pm.Model, dict[Any, Coordinate]]" = WeakKeyDictionary()


def tune(variable: Any, transform: Any = None, *, start: Any = None, initial: Any = None) -> Any:
    """Choose the engine's coordinate for a variable of the model in context, and return that variable.

    Use this in place of PyMC's `initval`, with which `pm.compute_log_likelihood` refuses a model.
    """
    model = pm.modelcontext(None)
    coordinate = Coordinate(transform or model.rvs_to_transforms[variable], start, initial)
    _chosen.setdefault(model, {})[variable] = coordinate
    return variable


def coordinate_of(model: pm.Model, variable: Any) -> Coordinate:
    usual = Coordinate(model.rvs_to_transforms[variable], initial=model.rvs_to_initial_values[variable])
    return _chosen.get(model, {}).get(variable, usual)
