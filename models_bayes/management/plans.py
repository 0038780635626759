"""Turn the removals that a question states into the plan that a projection runs, and price that plan."""

from typing import NamedTuple

import numpy as np

from models_bayes.management.dynamics import Dynamics
from models_bayes.management.projection import Effort, Take, catchable
from models_bayes.population.life_cycle import SEXES, LifeCycle
from models_bayes.population.process.removal_hazard import YEARS_OF_EFFORT, RemovalHazard
from stifftail.core.ages import Ages
from stifftail.errors import StudyError, suggest
from stifftail.study.management import Aim, Removing, Scenario, Scenarios
from stifftail.study.population import Classes


class Costs(NamedTuple):
    yearly: float
    """The cost of a year of today's effort."""
    per_unit: np.ndarray
    """The cost of one unit of each method's effort."""


def plan_of(scenario: Scenario, dynamics: Dynamics, years: int) -> list[list[Take | Effort]]:
    """The removals of a scenario in each year that is projected."""
    steps = [(step, _removal(step, dynamics)) for step in scenario.steps]
    planned = range(dynamics.year, dynamics.year + years)
    for step, _ in steps:
        if not any(map(step.holds, planned)):
            raise StudyError(
                f"A step of `plan` falls outside the years projected, {planned[0]} to {planned[-1]}. Change its `from` "
                "and `to`, or raise `years`."
            )
    return [
        [removal for step, removal in steps if step.holds(year) and year <= (scenario.until or year)]
        for year in planned
    ]


def hazard_of(dynamics: Dynamics) -> RemovalHazard:
    """Today's removal hazard, for a question that cannot be answered without it."""
    if dynamics.removal_hazard is None:
        raise StudyError(
            "This question needs today's effort, but the fit has no year of removals, or is from an earlier release. "
            "Add the removals and build again, or ask with `remove` or `remove_share`."
        )
    return dynamics.removal_hazard


def selectivity(aim: Aim, dynamics: Dynamics) -> np.ndarray:
    """Today's selectivity, moved to one side of breeding or narrowed to some classes if the question asks."""
    removal_hazard = hazard_of(dynamics)
    chosen = removal_hazard.selectivity
    sides = chosen.sum(axis=1) / chosen.sum()
    if "timing" in aim.model_fields_set:
        sides = np.array([aim.timing == "before_breeding", aim.timing == "after_breeding"], float)
        chosen = np.outer(sides, chosen.sum(axis=0))
    if aim.of:
        chosen = np.zeros(chosen.shape)
        for has_bred in np.flatnonzero(sides):
            classes = list(_classes(aim.of, bool(has_bred), dynamics.cycle))
            chosen[has_bred, classes] = sides[has_bred] * catchable(removal_hazard)[classes]
    return chosen


def _removal(step: Removing, dynamics: Dynamics) -> Take | Effort:
    if not step.is_by_effort:
        if step.remove and dynamics.sites > 1:
            raise StudyError("A number cannot be shared among separate sites. Give an effort, or set `sites: pooled`.")
        has_bred = step.timing == "after_breeding"
        classes = _classes(step.of, has_bred, dynamics.cycle) if step.of else ()
        return Take(has_bred, step.remove, step.remove_share, classes)
    removal_hazard, chosen = hazard_of(dynamics), selectivity(step, dynamics)
    if step.carry_on:
        return Effort(float(not removal_hazard.has_stopped), chosen, drifts=bool(removal_hazard.drift.any()))
    if step.effort_multiple:
        return Effort(step.effort_multiple, chosen)
    today, unit = removal_hazard.unit
    if step.method is None and unit != YEARS_OF_EFFORT:
        return Effort(step.effort / today, chosen)
    return Effort(step.effort, chosen, _method(step.method, removal_hazard, "`effort`"))


def _method(name: str | None, removal_hazard: RemovalHazard, key: str) -> int:
    if not removal_hazard.methods:
        raise StudyError(f"The removals have no effort, so {key} has no unit. Ask in multiples of today's effort.")
    found = [at for at, method in enumerate(removal_hazard.methods) if name in (None, method.name, method.label)]
    if len(found) != 1:
        labels = [method.label for method in removal_hazard.methods]
        hint = suggest(name, labels) if name and not found else f"Name one of: {', '.join(labels)}."
        raise StudyError(f"{key} needs one `method` of the records. {hint}")
    return found[0]


def _classes(named: Classes, has_bred: bool, cycle: LifeCycle) -> tuple[int, ...]:
    ages = Ages.read(named.age)
    if named.sex and cycle.sexes == 1:
        raise StudyError("The model does not tell the sexes apart. Fit it with `sexes: both`, or leave out the sex.")
    oldest = cycle.ages - 1 + has_bred
    if ages.youngest > oldest or oldest <= ages.oldest < np.inf:
        raise StudyError(
            f"The model holds all ages from {oldest} on in one class. Ask for {oldest}+, or raise `age_classes`."
        )
    return cycle.classes(ages, SEXES.get(named.sex or ""), has_bred)


def prices(settings: Scenarios, removal_hazard: RemovalHazard) -> Costs | None:
    """What effort costs. None if the study states no `cost_per_effort`."""
    if (stated := settings.cost_per_effort) is None:
        return None
    each = np.full(len(removal_hazard.methods), np.nan)
    if isinstance(stated, dict):
        for name, cost in stated.items():
            each[_method(name, removal_hazard, "`cost_per_effort`")] = cost
        if missing := [
            method.label for method, cost in zip(removal_hazard.methods, each, strict=True) if np.isnan(cost)
        ]:
            raise StudyError(f"`cost_per_effort` lacks the cost of {', '.join(missing)}. Add it.")
    elif not removal_hazard.is_recorded:
        return Costs(stated, each)
    elif len({method.unit for method in removal_hazard.methods}) > 1:
        raise StudyError("The methods have different units. Give `cost_per_effort` for each method by name.")
    else:
        each[:] = stated
    return Costs(float(each @ removal_hazard.efforts), each)
