"""A study's own function, which adds a likelihood or a prior to a model before it is sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from stifftail.core.parameters import PARAMETERS
from stifftail.errors import StudyError


@dataclass(frozen=True)
class Extension:
    key: str
    """The study key that names it."""
    name: str
    """Its file and its own name, as the study writes them."""
    function: Callable[[Any, str | None], object]
    """Takes the model and the population, and raises `StudyError` for any fault of its own."""

    def apply(self, model: Any, population: str | None) -> tuple[str, ...]:
        """Call the function inside the model, and give the names of the variables that it added."""
        before = set(model.named_vars)
        with model:
            returned = self.function(model, population)
        if isinstance(returned, type(model)) and returned is not model:
            raise StudyError(f"{self.key}: {self.name} returns another model. Change the one that it is given.")
        reported = [each.name for each in (*model.free_RVs, *model.deterministics) if each.name not in before]
        if taken := [name for name in reported if name in PARAMETERS]:
            raise StudyError(f'{self.key}: {self.name} adds "{taken[0]}", which names a built-in estimate. Rename it.')
        return tuple(name for name in model.named_vars if name not in before)
