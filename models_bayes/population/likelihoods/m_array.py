"""The multinomial likelihood of an m-array, which ring recoveries and live recaptures share.

    P(released in i, next met in j) = passing_i ... passing_(j-1) meeting_j

In a year, an animal is met with the chance `meeting`, or goes on to the next year unmet with the chance `passing`.
"""

from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from models_bayes.engine.unrolled import unrolled
from models_bayes.fitting.distributions import IMPOSSIBLE, Multinomial, dimension
from models_bayes.fitting.predictive import Observed


class Chances(NamedTuple):
    """The chances of an animal's two outcomes in each year. What they leave is the chance that it is lost."""

    passing: Any
    meeting: Any


class Rows(NamedTuple):
    """Rows of an m-array. The columns are the years, and then the animals that were never met."""

    labels: list[str]
    animals: np.ndarray
    log_chances: Any
    is_possible: np.ndarray


def rows_of(
    label: str, years: np.ndarray, animals: np.ndarray, first: Chances, later: Chances, is_watched: np.ndarray
) -> Rows:
    """The rows of the animals that share their chances, which are `first` in the year of their release.

    `animals` is by year of release and column. `is_watched` is whether any could be met in each year.
    """
    starts, year = np.flatnonzero(animals.sum(axis=1)), np.arange(len(is_watched))
    passed = pt.concatenate([np.zeros(1), pt.cumsum(pt.log(later.passing))])
    to_second_year = pt.log(first.passing)[starts] - passed[starts + 1]
    cells = pt.where(
        year == starts[:, None],
        pt.log(first.meeting)[None, :],
        to_second_year[:, None] + (passed[:-1] + pt.log(later.meeting))[None, :],
    )
    given = {"passing": later.passing, "meeting": later.meeting * is_watched}
    from_next_year = unrolled(_ever_met, given, {"ever_met": 1})["ever_met"][starts + 1]
    never = pt.log1p(-(first.meeting * is_watched)[starts] - first.passing[starts] * from_next_year)
    is_possible = np.c_[(year >= starts[:, None]) & is_watched, np.ones(len(starts), bool)]
    labels = [f"{label} {released}".strip() for released in years[starts]]
    return Rows(labels, animals[starts], pt.concatenate([cells, never[:, None]], axis=1), is_possible)


def _ever_met(given: dict[str, Any]) -> dict[str, Any]:
    """The chance that an animal at the start of each year is ever met, with a final 0 for the year after."""
    chances: list[Any] = [0.0]
    for passing, meeting in zip(given["passing"][::-1], given["meeting"][::-1], strict=True):
        chances.append(meeting + passing * chances[-1])
    return {"ever_met": chances[::-1]}


def add_m_array(name: str, parts: list[Rows], years: np.ndarray) -> Observed:
    """Add an m-array to the model in context. `years` are those of its columns."""
    animals, is_possible = (np.vstack([getattr(part, field) for part in parts]) for field in ("animals", "is_possible"))
    log_chances = pt.where(is_possible, pt.concatenate([part.log_chances for part in parts]), IMPOSSIBLE)
    dims = (
        dimension(f"{name}_cohort", (label for part in parts for label in part.labels)),
        dimension(f"{name}_year", [*map(str, years), "never"]),
    )
    variable = Multinomial().add(name, animals.sum(axis=1), log_chances, observed=animals.astype(float), dims=dims)
    return Observed(variable, np.append(years, np.nan), is_possible)
