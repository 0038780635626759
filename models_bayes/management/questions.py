"""Answer one question about one population, with the caveats that the answer must carry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models_bayes.management import goals
from models_bayes.management.dynamics import Dynamics
from models_bayes.management.outlook import Row, outlook
from models_bayes.management.recovery import recovery
from stifftail.core.messages import Message
from stifftail.study.management import Conditions, Eradication, Level, Recovery, Scenario, Scenarios, Target

FAR_BEYOND = 10
"""An effort is far beyond the records at this many times today's, or at twice the hardest year if that is more."""


class Answer(NamedTuple):
    table: str
    """The table of `results` that the rows belong in."""
    rows: list[Row]


def answer(question: Conditions, dynamics: Dynamics, settings: Scenarios, seed: int) -> Answer:
    """Project a scenario, or solve a goal.

    Every question uses the same seed, so that the command line repeats the report, and two policies differ by
    more than their luck.
    """
    dynamics = dynamics.under(question)
    if isinstance(question, Scenario):
        rows = list(outlook(question, dynamics, settings, seed))
    elif isinstance(question, Eradication):
        rows = goals.eradication(question, dynamics, settings, seed)
    elif isinstance(question, Level):
        rows = [goals.level(question, dynamics, settings, seed)]
    elif isinstance(question, Target):
        rows = [goals.target(question, dynamics, settings, seed)]
    else:
        assert isinstance(question, Recovery)
        rows = [recovery(question, dynamics)]
    caveats = [
        *_about_amounts(rows, dynamics, settings),
        *_about_takes(question, dynamics),
        *_about_effort(question, dynamics),
        *dynamics.caveats,
    ]
    table = "projections" if isinstance(question, Scenario) else "solutions"
    return Answer(table, [row | {"caveat": caveats} for row in rows])


def _about_amounts(rows: list[Row], dynamics: Dynamics, settings: Scenarios) -> Iterator[Message]:
    """Caveats on an effort that the records never came near, and on a cost that has no unit of effort behind it."""
    removal = dynamics.removal_hazard
    reach = max(FAR_BEYOND, 2 * removal.hardest_year) if removal else FAR_BEYOND
    if any(row.get("subject") == "effort" and (row.get("value") or 0) > reach for row in rows):
        yield Message("beyond_the_records")
    if settings.cost_per_effort and removal and not removal.is_recorded:
        yield Message("cost_of_a_year")


def _about_takes(question: Conditions, dynamics: Dynamics) -> Iterator[Message]:
    """Caveats on fixed numbers or shares that are not of the animals that a reader would assume."""
    takes = [step for step in question.steps if not step.is_by_effort] if isinstance(question, Scenario) else []
    if dynamics.females_only and (isinstance(question, Eradication | Target) or any(step.remove for step in takes)):
        yield Message("of_females")
    if dynamics.selective and any(not step.of for step in takes):
        yield Message("unselective_take")


def _about_effort(question: Conditions, dynamics: Dynamics) -> Iterator[Message]:
    """Caveats on what today's effort is taken to be, for a question that is put in terms of it."""
    steps = [step for step in question.steps if step.is_by_effort] if isinstance(question, Scenario) else []
    removal = dynamics.removal_hazard
    if removal is None or not (steps or isinstance(question, Eradication | Level | Target)):
        return
    only_carries_on = bool(steps) and all(step.carry_on for step in steps)
    if removal.has_stopped:
        yield Message("removals_stopped", carries_on=only_carries_on)
    elif only_carries_on and not removal.is_recorded:
        yield Message("share_kept_up")
    if removal.is_inferred:
        yield Message("effort_inferred")
    if any(step.of for step in steps) or (isinstance(question, Level | Target) and question.of):
        yield Message("selective_effort")
    if isinstance(question, Eradication):
        harder = removal.relative_catchability(dynamics.classes.sum(axis=1)) / removal.relative_catchability(1)
        lower, upper = np.quantile(harder, [0.025, 0.975])
        if upper > 2:
            yield Message("last_is_harder", lower=max(lower, 1), upper=upper)
    elif not only_carries_on and not removal.methods:
        yield Message("exponent_assumed")
