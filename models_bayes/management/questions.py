"""Answer one question about one population, with what the answer rests on."""

from collections.abc import Iterator

import numpy as np

from models_bayes.management import goals
from models_bayes.management.dynamics import Dynamics
from models_bayes.management.outlook import Row, outlook
from models_bayes.management.recovery import recovery
from models_bayes.population.process.removal_hazard import rounded
from stifftail.study.management import Conditions, Eradication, Level, Recovery, Scenario, Scenarios, Target

FAR_BEYOND = 10
"""Times today's effort, and so long as it is twice the hardest year on record."""


def answer(question: Conditions, dynamics: Dynamics, settings: Scenarios, seed: int) -> tuple[str, list[Row]]:
    """The table that the answer belongs in, and its rows.

    Every question uses the same seed, so the command line repeats the report, and two policies differ by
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
    caveat = " ".join([*_about_takes(question, dynamics), *_about_effort(question, dynamics), *dynamics.caveats])
    if settings.cost_per_effort and dynamics.pressure and not dynamics.pressure.is_recorded:
        caveat = f"With no effort on record, the cost is taken as that of a whole year like today's. {caveat}".strip()
    reach = max(FAR_BEYOND, 2 * dynamics.pressure.most) if dynamics.pressure else FAR_BEYOND
    if any(row.get("subject") == "effort" and (row.get("value") or 0) > reach for row in rows):
        caveat = f"So much effort is far beyond the records: read it as out of reach by today's methods. {caveat}"
    table = "projections" if isinstance(question, Scenario) else "solutions"
    return table, [row | {"caveat": caveat.strip() or None} for row in rows]


def _about_takes(question: Conditions, dynamics: Dynamics) -> Iterator[str]:
    """Where the question's removals are not what a reader would take them for."""
    takes = [step for step in question.steps if not step.is_by_effort] if isinstance(question, Scenario) else []
    if dynamics.females_only and (isinstance(question, Eradication | Target) or any(step.remove for step in takes)):
        yield "The model follows females alone, so these sizes and removals are of females."
    if dynamics.selective and any(not step.of for step in takes):
        yield "This takes all classes alike, which the removals on record did not. Choose the classes with `of`."


def _about_effort(question: Conditions, dynamics: Dynamics) -> Iterator[str]:
    steps = [step for step in question.steps if step.is_by_effort] if isinstance(question, Scenario) else []
    if (pressure := dynamics.pressure) is None or not (steps or isinstance(question, Eradication | Level | Target)):
        return
    only_carries_on = bool(steps) and all(step.carry_on for step in steps)
    if pressure.has_stopped:
        yield "The last three years had no removals" + (
            ", so carrying on makes none." if only_carries_on else ", so a multiple is of the last that did."
        )
    elif only_carries_on and not pressure.is_recorded:
        yield "No effort is on record, so this keeps up the share removed, which takes more effort as numbers fall."
    if pressure.is_inferred:
        yield "Some recent effort is not on record, so today's is worked out from the catchability of other years."
    if any(step.of for step in steps) or (isinstance(question, Level | Target) and question.of):
        yield "An effort with `of` passes over the other animals, and takes no more of its own for that."
    if isinstance(question, Eradication):
        harder = np.quantile(pressure.ease(dynamics.classes.sum(axis=1)) / pressure.ease(1), [0.025, 0.975])
        if harder[1] > 2:
            low, high = (rounded(float(f"{max(end, 1):.2g}")) for end in harder)
            yield f"The last is taken as {low} to {high} times harder to catch than now (`removals.scarcity`)."
    elif not only_carries_on and not pressure.methods:
        yield "No effort is on record, so how much harder scarce animals are to find rests on `removals.scarcity`."
