"""Cormack, Jolly and Seber's likelihood of live recaptures, through yearly tallies.

    P(released at i, next met at j) = phi_i ... phi_(j-1) (1 - p_(i+1)) ... (1 - p_(j-1)) p_j

Survival is named for the year it starts in, and recapture for the year it happens in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl


class Chances(NamedTuple):
    """Each is by year, as numbers or as scalars on the sampler's tape."""

    survival: Sequence[Any]
    recapture: Sequence[Any]
    young_survival: Sequence[Any]
    young_recapture: Sequence[Any]


@dataclass(frozen=True)
class Tallies:
    """Of animals that share all their rates. Arrays have adults in row 0 and the young in row 1, and then years."""

    sex: str
    group: str
    last: int
    """Place of the last year in which they could be met."""
    survived: np.ndarray
    met: np.ndarray
    missed: np.ndarray
    never: np.ndarray
    """Released then, and not met again."""

    @property
    def at_risk(self) -> np.ndarray:
        return self.survived + self.never

    def log_likelihood(self, chances: Chances, is_searched: np.ndarray) -> Any:
        """Nobody is met, or missed, in a year with no fieldwork."""
        ages = ((chances.survival, chances.recapture), (chances.young_survival, chances.young_recapture))
        terms, unseen_later = [], 1.0
        for t in reversed(range(self.last)):
            unseen = []
            for age, (survival, recapture) in enumerate(ages):
                lives, seen = survival[t], recapture[t + 1] if is_searched[t + 1] else 0.0
                unseen.append(1 - lives + lives * (1 - seen) * unseen_later)
                counts = (self.survived[age, t], self.met[age, t + 1], self.missed[age, t + 1], self.never[age, t])
                terms += [
                    n * np.log(chance)
                    for n, chance in zip(counts, (lives, seen, 1 - seen, unseen[age]), strict=True)
                    if n
                ]
            unseen_later = unseen[0]
        return sum(terms)


def tally(cells: pl.DataFrame, years: np.ndarray, separate_young: bool) -> list[Tallies]:
    """`cells` are rows of marts.live_m_array within the years."""
    found = []
    keys = [pl.col("sex"), pl.col("group_name").fill_null(""), pl.col("last_year")]
    for (sex, group, last_year), mine in cells.sort(keys).group_by(keys, maintain_order=True):
        survived, met, missed, never = np.zeros((4, 2, len(years)))
        for age, released, recaptured, animals in mine["age", "released_year", "recaptured_year", "animals"].rows():
            row, start = int(separate_young and age == "immature"), released - years[0]
            if recaptured is None:
                never[row, start] += animals
                continue
            for t in range(start, recaptured - years[0]):
                survived[row, t] += animals
                (met if t + 1 == recaptured - years[0] else missed)[row, t + 1] += animals
                row = 0
        found.append(Tallies(sex, group, last_year - years[0], survived, met, missed, never))
    return found
