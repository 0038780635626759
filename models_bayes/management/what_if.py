"""The `outlook` analysis: each population's future if nothing changes, and the grid behind the report's "What if?"."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from models_bayes.fitting import parallel
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.management.dynamics import Dynamics
from models_bayes.management.outlook import QUANTILES, Row
from models_bayes.management.plans import selectivity
from models_bayes.management.projection import Effort, Take, project
from models_bayes.management.questions import answer
from models_bayes.management.scenarios import fitted
from stifftail.core.messages import Message
from stifftail.study.management import MODELS, Aim, Conditions, Level, Scenario, Scenarios

YEARS, MOST_YEARS = 10, 40
TRAJECTORIES = 500
"""The number of trajectories for each choice of the report's controls."""
MOST_POPULATIONS = 24
"""A study with more populations than this has no grid."""
MULTIPLES = (0, 0.5, 1, 1.5, 2, 3, 5)
SHARES = (0, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5)
"""The numbers removed are these shares of today's size, in round figures."""
TIMINGS = ("before_breeding", "after_breeding")


class Way(NamedTuple):
    """One way of removing animals that the controls offer."""

    key: str
    """`effort_multiple` or `remove`, as in a scenario."""
    timing: str | None
    amounts: Sequence[float]


class Piece(NamedTuple):
    """Work that can run beside other work, and the table that its rows belong in."""

    table: str
    make_rows: Callable[[], Iterable[Row]]


class Goal(NamedTuple):
    """The goal whose probability the controls show."""

    message: Message
    year: int
    size: float | None
    """The size that is aimed at. None stands for today's size."""
    is_ceiling: bool = True


def run(_: None, inputs: Inputs) -> Results:
    chosen: dict[str, tuple[str, Dynamics]] = {}
    for model in (model for model in MODELS if model in inputs.linked):
        chosen = {name: (model, dynamics) for name, dynamics in fitted(inputs, model).items()} | chosen
    has_grid = len(chosen) <= MOST_POPULATIONS
    return inputs.each(lambda own, name: _add(own, inputs, name, *chosen[name], has_grid), sorted(chosen))


def _add(results: Results, inputs: Inputs, population: str, model: str, dynamics: Dynamics, has_grid: bool) -> None:
    as_now = Scenario(name="If nothing changes", carry_on=dynamics.removal_hazard is not None)
    # The study's own years and trajectories make this the same as its own scenario of carrying on.
    settings = inputs.linked.get("scenarios") or Scenarios(years=YEARS, projections=[as_now])
    mine = [question for question in settings.questions if population in (question.populations or [population])]
    pieces: list[Piece] = [Piece("outlooks", lambda: answer(as_now, dynamics, settings, inputs.seed).rows)]
    is_there = np.median(dynamics.classes.sum(axis=1)) > 1
    if has_grid and dynamics.removal_hazard and is_there and all(isinstance(one, Scenario) for one in mine):
        brief = settings.model_copy(update={"trajectories": 2000})
        pieces.append(Piece("solutions", lambda: answer(Level(), dynamics, brief, inputs.seed).rows))
    if has_grid:
        goal = _goal(mine, dynamics, min(settings.years, MOST_YEARS))
        years = max(min(settings.years, MOST_YEARS), goal.year - dynamics.year)
        for way in _ways(dynamics):
            rng = inputs.rng(population, way.key, way.timing)
            pieces.append(Piece("what_if", partial(_grid, dynamics, goal, years, way, rng)))
    for (table, _), rows in zip(pieces, parallel.each(_rows_of, pieces), strict=True):
        for row in rows:
            results.add(table, population, model=model, **row)


def _rows_of(piece: Piece) -> list[Row]:
    with parallel.heavy():
        return list(piece.make_rows())


def _goal(questions: list[Conditions], dynamics: Dynamics, years: int) -> Goal:
    """The first of the study's goals that has a date or a size, or else the goal of being fewer than today."""
    today, end = (
        np.median(dynamics.classes[:, dynamics.cycle.sized].sum(axis=1)) * dynamics.sites,
        dynamics.year + years,
    )
    dated = [question for question in questions if getattr(question, "by", np.inf) <= dynamics.year + MOST_YEARS]
    for question in (*dated, *questions):
        size, year = getattr(question, "size", getattr(question, "threshold", None)), getattr(question, "by", end)
        if question in dated and size is None:
            return Goal(Message("none_left"), year, 0)
        if size is not None and year <= dynamics.year + MOST_YEARS:
            return Goal(Message("beyond_size", size=size, is_ceiling=size < today), year, size, size < today)
    return Goal(Message("fewer_than_today"), end, None)


def _ways(dynamics: Dynamics) -> list[Way]:
    ways: list[Way] = []
    if dynamics.removal_hazard:
        ways += [Way("effort_multiple", timing, MULTIPLES) for timing in (None, *TIMINGS)]
    if dynamics.sites == 1:
        size = np.median(dynamics.classes.sum(axis=1))
        numbers = sorted({round(float(f"{share * max(size, 20):.1g}")) for share in SHARES})
        ways += [Way("remove", timing, numbers) for timing in TIMINGS]
    return ways


def _grid(dynamics: Dynamics, goal: Goal, years: int, chosen: Way, rng: np.random.Generator) -> Iterator[Row]:
    """The rows for one way and timing. All its amounts and last years are projected together, in one run."""
    way, timing, amounts = chosen
    ends = sorted({dynamics.year + max(round(years * share), 1) - 1 for share in (0.25, 0.5, 0.75, 1)})
    choices = [(amount, until) for amount in amounts for until in ends]
    amount, until = np.repeat(choices, TRAJECTORIES * dynamics.sites, axis=0).T
    plan = [[_removal(dynamics, way, timing, amount * (dynamics.year + at <= until))] for at in range(years)]
    projected = project(dynamics, plan, len(choices) * TRAJECTORIES, rng)
    sizes = projected.sizes.reshape(years + 1, len(choices), TRAJECTORIES)
    if goal.size is None:
        met = sizes < sizes[0]
    elif goal.size == 0:
        met = projected.alive.reshape(sizes.shape) == 0
    else:
        met = sizes <= goal.size if goal.is_ceiling else sizes >= goal.size
    points, chances = np.quantile(sizes, list(QUANTILES.values()), axis=2, method="nearest"), met.mean(axis=2)
    for choice, at in np.ndindex(len(choices), years + 1):
        yield {
            "way": way,
            "amount": float(choices[choice][0]),
            "timing": timing,
            "until": choices[choice][1],
            "year": dynamics.year + at,
            **dict(zip(QUANTILES, map(float, points[:, at, choice]), strict=True)),
            "goal": goal.message,
            "goal_year": goal.year,
            "goal_probability": chances[at, choice],
        }


def _removal(dynamics: Dynamics, way: str, timing: str | None, amounts: np.ndarray) -> Take | Effort:
    if way == "remove":
        return Take(timing == "after_breeding", amounts.astype(np.int64))
    return Effort(amounts, selectivity(Aim.model_validate({"timing": timing} if timing else {}), dynamics))
