"""Solve a goal backwards for the least effort or yearly number that meets it, as rows of results.solutions."""

from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np

from models_bayes.management.dynamics import Dynamics
from models_bayes.management.outlook import Row
from models_bayes.management.plans import hazard_of, prices, selectivity
from models_bayes.management.projection import Effort, Take, Trajectories, project
from stifftail.core.messages import Message
from stifftail.errors import StudyError
from stifftail.study.management import Aim, Eradication, Level, Scenarios, Target, Timing

NUMBERS = [0, *np.unique(np.ceil(1.01 ** np.arange(3400))).astype(int).tolist()]
"""The yearly numbers that are tried: every number up to 100, and then steps of 1%."""
ROUND_FIGURES = (*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10))
MULTIPLES = [0.0, *(figure * 10**power / 10_000 for power in range(5) for figure in ROUND_FIGURES), 1000.0]
"""The multiples of today's effort that are tried: 0, and then from 0.01 in steps of at most 2.5%."""
ROUGH_TRAJECTORIES = 1000
"""A search uses this many trajectories, and all of them only for its last steps."""


class Search:
    """A bisection among rising `values` for the least at which enough trajectories meet a goal."""

    def __init__(
        self,
        values: Sequence[float],
        run: Callable[[float, int], Trajectories],
        is_met: Callable[[Trajectories], np.ndarray],
    ) -> None:
        self.values, self.run, self.is_met = values, run, is_met
        self._chances: dict[tuple[int, int], float] = {}

    def chance(self, at: int, trajectories: int) -> float:
        """The share of trajectories that meet the goal under the value with this index."""
        if (at, trajectories) not in self._chances:
            self._chances[at, trajectories] = float(self.is_met(self.run(self.values[at], trajectories)).mean())
        return self._chances[at, trajectories]

    def least(self, wanted: float, trajectories: int) -> int | None:
        """The index of the least value that meets the goal with probability `wanted`. None if the last falls short."""
        rough, last = min(trajectories, ROUGH_TRAJECTORIES), len(self.values) - 1
        guess = self._between(-1, last, wanted, rough)
        too_few = enough = guess
        step = 1
        while self.chance(enough, trajectories) < wanted:
            if enough == last:
                return None
            too_few, enough, step = enough, min(enough + step, last), step * 3
        while too_few >= 0 and self.chance(too_few, trajectories) >= wanted:
            enough, too_few, step = too_few, max(too_few - step, -1), step * 3
        return self._between(too_few, enough, wanted, trajectories)

    def _between(self, too_few: int, enough: int, wanted: float, trajectories: int) -> int:
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if self.chance(middle, trajectories) >= wanted else (middle, enough)
        return enough


def eradication(goal: Eradication, dynamics: Dynamics, settings: Scenarios, seed: int) -> list[Row]:
    """The least yearly number before and after breeding that eradicates, and the least effort if today's is known."""
    years = _years_until(goal.by, dynamics)
    aim = Message("eradicate", by=goal.by, probability=goal.probability, start_size=goal.start_size)
    timings = get_args(Timing) if dynamics.sites == 1 else ()
    rows = [_least_number(goal, aim, timing, years, dynamics, settings, seed) for timing in timings]
    if dynamics.removal_hazard:
        search = _effort_search(goal, Aim(), years, dynamics, seed, _are_gone)
        rows.append(
            _effort_row(aim, search, search.least(goal.probability, settings.trajectories), years, dynamics, settings)
        )
    return rows


def level(goal: Level, dynamics: Dynamics, settings: Scenarios, seed: int) -> Row:
    """The least effort that leaves the population no larger than it is today."""
    search = _effort_search(
        goal, goal, goal.years, dynamics, seed, lambda projected: projected.sizes[-1] <= projected.sizes[0]
    )
    aim = Message("hold_level", years=goal.years, probability=goal.probability)
    row = _effort_row(
        aim, search, search.least(goal.probability, settings.trajectories), goal.years, dynamics, settings
    )
    return _with_interval(row, search)


def target(goal: Target, dynamics: Dynamics, settings: Scenarios, seed: int) -> Row:
    """The least effort that brings the population down to a size, or the most that lets it rise to one."""
    years = _years_until(goal.by, dynamics)
    search = _effort_search(goal, goal, years, dynamics, seed, lambda projected: projected.sizes[-1] <= goal.size)
    if np.median(search.run(0, ROUGH_TRAJECTORIES).sizes[0]) >= goal.size:
        aim = Message("reduce_to", size=goal.size, by=goal.by, probability=goal.probability)
        at = search.least(goal.probability, settings.trajectories)
        return _with_interval(_effort_row(aim, search, at, years, dynamics, settings), search)
    aim = Message("rise_to", size=goal.size, by=goal.by, probability=goal.probability)
    too_much = search.least(1 - goal.probability, settings.trajectories)
    at = len(MULTIPLES) - 1 if too_much is None else max(too_much - 1, 0)
    row = _effort_row(aim, search, at, years, dynamics, settings, is_limit=True)
    row["probability"] = 1 - row["probability"]
    if too_much == 0:
        answer = Message("cannot_rise", size=goal.size, by=goal.by, probability=row["probability"])
        return row | {"value": None, "effort": None, "cost": None, "answer": [answer]}
    return _with_interval(row, search)


def _years_until(year: int, dynamics: Dynamics) -> int:
    if not 0 < (years := year - dynamics.year) <= 200:
        raise StudyError(f"A goal needs a year from {dynamics.year + 1} to {dynamics.year + 200}, not {year}.")
    return years


def _are_gone(projected: Trajectories) -> np.ndarray:
    return projected.alive[-1] == 0


def _least_number(
    goal: Eradication, aim: Message, timing: str, years: int, dynamics: Dynamics, settings: Scenarios, seed: int
) -> Row:
    def run(number: float, trajectories: int) -> Trajectories:
        plan = [[Take(timing == "after_breeding", int(number))]] * years
        return project(dynamics, plan, trajectories, np.random.default_rng(seed), goal.immigration)

    search = Search(NUMBERS, run, _are_gone)
    row: Row = {"question": aim, "subject": timing, "unit": "animals a year"}
    if (at := search.least(goal.probability, settings.trajectories)) is None:
        has_immigrants = "immigrants" in dynamics.rates
        answer = [Message("no_number_suffices", goal=aim, timing=timing, models_immigration=has_immigrants)]
        return row | {"probability": search.chance(len(NUMBERS) - 1, settings.trajectories), "answer": answer}
    number = NUMBERS[at]
    answer = [Message("number_needed", goal=aim, number=number, timing=timing)]
    if dynamics.removal_hazard and number:
        implied = run(number, ROUGH_TRAJECTORIES).implied
        first, most = np.median(implied[1]), np.median(implied.max(axis=0))
        answer.append(
            Message("effort_implied", first=first, most=most, has_stopped=dynamics.removal_hazard.has_stopped)
        )
    return row | {"value": number, "probability": search.chance(at, settings.trajectories), "answer": answer}


def _effort_search(
    goal: Eradication | Level | Target,
    aim: Aim,
    years: int,
    dynamics: Dynamics,
    seed: int,
    is_met: Callable[[Trajectories], np.ndarray],
) -> Search:
    chosen = selectivity(aim, dynamics)

    def run(multiple: float, trajectories: int) -> Trajectories:
        plan = [[Effort(multiple, chosen)]] * years
        return project(dynamics, plan, trajectories, np.random.default_rng(seed), goal.immigration)

    return Search(MULTIPLES, run, is_met)


def _effort_row(
    aim: Message,
    search: Search,
    at: int | None,
    years: int,
    dynamics: Dynamics,
    settings: Scenarios,
    is_limit: bool = False,
) -> Row:
    """The row for the multiple with index `at`, or for none. A limit is the most that may be spent, not the least."""
    removal = hazard_of(dynamics)
    chance = search.chance(len(MULTIPLES) - 1 if at is None else at, settings.trajectories)
    row: Row = {"question": aim, "subject": "effort", "unit": "times today's effort", "probability": chance}
    if at is None:
        return row | {"answer": [Message("no_effort_suffices", goal=aim, multiple=MULTIPLES[-1], probability=chance)]}
    multiple, costs = MULTIPLES[at], prices(settings, removal)
    row["value"], amounts = multiple, removal.amounts(multiple)
    if removal.has_one_method:
        [(row["effort"], row["effort_unit"])] = amounts
    stopped = removal.has_stopped
    answer = [
        Message("effort_needed", goal=aim, multiple=multiple, amounts=amounts, has_stopped=stopped, is_limit=is_limit)
    ]
    if costs and multiple:
        row["cost"] = multiple * costs.yearly * years
        answer.append(Message("effort_cost", yearly=multiple * costs.yearly, years=years))
    return row | {"answer": answer}


def _with_interval(row: Row, search: Search) -> Row:
    """Add the 95% interval of the effort that would prove exactly right, which differs between trajectories."""
    if row.get("value") is None:
        return row
    places = (search.least(share, ROUGH_TRAJECTORIES) for share in (0.025, 0.975))
    lower, upper = (None if at is None else MULTIPLES[at] for at in places)
    answer = [*row["answer"], Message("effort_interval", lower=lower, upper=upper)]
    return row | {"ci_lower": lower, "ci_upper": upper, "answer": answer}
