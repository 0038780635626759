"""The least effort or yearly number that meets a goal, as rows of results.solutions."""

from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np

from models_bayes.management.dynamics import Dynamics
from models_bayes.management.outlook import Row
from models_bayes.management.plans import pressure_of, prices, selectivity
from models_bayes.management.projection import Effort, Take, Trajectories, project
from models_bayes.population.process.removal_hazard import YEARS_OF_EFFORT, rounded
from stifftail.errors import StudyError
from stifftail.study.management import Aim, Eradication, Level, Scenarios, Target, Timing

NUMBERS = [0, *np.unique(np.ceil(1.01 ** np.arange(3400))).astype(int).tolist()]
"""Every number up to 100, and then steps of 1%."""
ROUND_FIGURES = (*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10))
MULTIPLES = [0.0, *(figure * 10**power / 10_000 for power in range(5) for figure in ROUND_FIGURES), 1000.0]
"""From 0.01, in steps of at most 2.5%."""
ROUGH_TRAJECTORIES = 1000
"""A search runs on so many futures, and only its last steps on all."""


class Search:
    """Looks among rising `values` for the least at which futures meet a goal often enough."""

    def __init__(
        self,
        values: Sequence[float],
        run: Callable[[float, int], Trajectories],
        is_met: Callable[[Trajectories], np.ndarray],
    ) -> None:
        self.values, self.run, self.is_met = values, run, is_met
        self._chances: dict[tuple[int, int], float] = {}

    def chance(self, at: int, trajectories: int) -> float:
        if (at, trajectories) not in self._chances:
            self._chances[at, trajectories] = float(self.is_met(self.run(self.values[at], trajectories)).mean())
        return self._chances[at, trajectories]

    def least(self, wanted: float, trajectories: int) -> int | None:
        """Its place among the values. None if even the last falls short."""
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
    """The fixed numbers, and then the effort where today's is known."""
    years = _years_until(goal.by, dynamics)
    start = "" if goal.start_size is None else f" from {goal.start_size:,}"
    aim = f"eradicate{start} by {goal.by} with probability {goal.probability:.4g}"
    timings = get_args(Timing) if dynamics.sites == 1 else ()
    rows = [_least_number(goal, aim, timing, years, dynamics, settings, seed) for timing in timings]
    if dynamics.pressure:
        search = _effort_search(goal, Aim(), years, dynamics, seed, _are_gone)
        rows.append(
            _effort_row(aim, search, search.least(goal.probability, settings.trajectories), years, dynamics, settings)
        )
    return rows


def level(goal: Level, dynamics: Dynamics, settings: Scenarios, seed: int) -> Row:
    search = _effort_search(
        goal, goal, goal.years, dynamics, seed, lambda futures: futures.sizes[-1] <= futures.sizes[0]
    )
    aim = f"hold the population level over {goal.years} years{_sureness(goal.probability)}"
    row = _effort_row(
        aim, search, search.least(goal.probability, settings.trajectories), goal.years, dynamics, settings
    )
    return _with_interval(row, search)


def target(goal: Target, dynamics: Dynamics, settings: Scenarios, seed: int) -> Row:
    years = _years_until(goal.by, dynamics)
    search = _effort_search(goal, goal, years, dynamics, seed, lambda futures: futures.sizes[-1] <= goal.size)
    if np.median(search.run(0, ROUGH_TRAJECTORIES).sizes[0]) >= goal.size:
        aim = f"bring the population down to {goal.size:,} by {goal.by}{_sureness(goal.probability)}"
        at = search.least(goal.probability, settings.trajectories)
        return _with_interval(_effort_row(aim, search, at, years, dynamics, settings), search)
    aim = f"let the population rise to {goal.size:,} by {goal.by}{_sureness(goal.probability)}"
    too_much = search.least(1 - goal.probability, settings.trajectories)
    at = len(MULTIPLES) - 1 if too_much is None else max(too_much - 1, 0)
    row = _effort_row(aim, search, at, years, dynamics, settings, "at most ")
    row["probability"] = 1 - row["probability"]
    if too_much == 0:
        text = f"Even with no removals, the chance of reaching {goal.size:,} by {goal.by} is {row['probability']:.0%}."
        return row | dict.fromkeys(("value", "effort", "cost")) | {"answer": text}
    return _with_interval(row, search)


def _years_until(year: int, dynamics: Dynamics) -> int:
    if not 0 < (years := year - dynamics.year) <= 200:
        raise StudyError(f"A goal needs a year from {dynamics.year + 1} to {dynamics.year + 200}, not {year}.")
    return years


def _sureness(probability: float) -> str:
    return "" if probability == 0.5 else f" with probability {probability:.4g}"


def _are_gone(futures: Trajectories) -> np.ndarray:
    return futures.alive[-1] == 0


def _least_number(
    goal: Eradication, aim: str, timing: str, years: int, dynamics: Dynamics, settings: Scenarios, seed: int
) -> Row:
    def run(number: float, trajectories: int) -> Trajectories:
        plan = [[Take(timing == "after_breeding", int(number))]] * years
        return project(dynamics, plan, trajectories, np.random.default_rng(seed), goal.immigration)

    search, when = Search(NUMBERS, run, _are_gone), timing.replace("_", " ")
    row: Row = {"question": aim, "subject": timing, "unit": "animals a year"}
    if (at := search.least(goal.probability, settings.trajectories)) is None:
        text = f"No removal {when} can {aim} while immigrants arrive."
        if "immigrants" in dynamics.rates:
            text += " A model with `immigration: true` always has some: leave it out if there may be none."
        return row | {"probability": search.chance(len(NUMBERS) - 1, settings.trajectories), "answer": text}
    number = NUMBERS[at]
    text = f"To {aim}, remove {number:,} a year {when}."
    if dynamics.pressure and number:
        implied = run(number, ROUGH_TRAJECTORIES).implied
        first, most = (rounded(float(f"{np.median(year):.2g}")) for year in (implied[1], implied.max(axis=0)))
        today = dynamics.pressure.today
        text += f" That takes about {first} times {today} at first, and {most} times for the last animals."
    return row | {"value": number, "probability": search.chance(at, settings.trajectories), "answer": text}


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
    aim: str, search: Search, at: int | None, years: int, dynamics: Dynamics, settings: Scenarios, limit: str = ""
) -> Row:
    pressure = pressure_of(dynamics)
    chance = search.chance(len(MULTIPLES) - 1 if at is None else at, settings.trajectories)
    row: Row = {"question": aim, "subject": "effort", "unit": "times today's effort", "probability": chance}
    if at is None:
        text = (
            f"No effort of today's kind can {aim}: at {MULTIPLES[-1]:,.0f} times today's, the chance is {chance:.0%}. "
            "Immigrants, or classes or sites that are now spared, may keep it from that."
        )
        return row | {"answer": text}
    multiple, (today, unit), priced = MULTIPLES[at], pressure.unit, prices(settings, pressure)
    row["value"] = multiple
    if unit != YEARS_OF_EFFORT:
        row |= {"effort": multiple * today, "effort_unit": unit}
    if not multiple:
        return row | {"answer": f"To {aim}, {'remove none' if limit else 'no removal is needed'}."}
    amount = pressure.in_words(multiple)
    text = f"To {aim}, spend {limit}{rounded(multiple)} times {pressure.today}{amount and f': {amount} a year'}."
    if priced:
        row["cost"] = multiple * priced[0] * years
        text += f" That costs {rounded(multiple * priced[0])} a year, and {rounded(row['cost'])} over {years} years."
    return row | {"answer": text}


def _with_interval(row: Row, search: Search) -> Row:
    """The efforts between which the one that would prove just right lies."""
    if row.get("value") is None:
        return row
    lower, upper = (search.least(share, ROUGH_TRAJECTORIES) for share in (0.025, 0.975))
    ends = [None if at is None else MULTIPLES[at] for at in (lower, upper)]
    reach = f"{rounded(ends[0] or 0)} to {'over 1,000' if ends[1] is None else rounded(ends[1])}"
    text = f"{row['answer']} The multiple that proves just right may be {reach} (95% interval)."
    return row | {"ci_lower": ends[0], "ci_upper": ends[1], "answer": text}
