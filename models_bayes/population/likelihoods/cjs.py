"""The Cormack-Jolly-Seber likelihood of live recaptures, written through its yearly sufficient statistics.

    P(released at i, next met at j) = phi_i ... phi_(j-1) (1 - p_(i+1)) ... (1 - p_(j-1)) p_j

Apparent survival phi is named for the year it starts in, and recapture p for the year it happens in. See
docs/marked.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl


class CjsRates(NamedTuple):
    """The four rates of the model by year, as numbers or as scalars on the sampler's tape."""

    survival: Sequence[Any]
    recapture: Sequence[Any]
    young_survival: Sequence[Any]
    young_recapture: Sequence[Any]


@dataclass(frozen=True)
class CjsStatistics:
    """The counts of one set of animals that share all their rates. Arrays are by age (adult, young) and year."""

    sex: str
    group: str
    last: int
    """The index of the last year in which these animals could be met."""
    survived: np.ndarray
    met: np.ndarray
    missed: np.ndarray
    never: np.ndarray
    """The animals that were released in each year and never met again."""

    @property
    def at_risk(self) -> np.ndarray:
        return self.survived + self.never

    def log_likelihood(self, rates: CjsRates, is_searched: np.ndarray) -> Any:
        """The log-likelihood of these animals. The recapture rate is 0 in a year with no fieldwork."""
        ages = ((rates.survival, rates.recapture), (rates.young_survival, rates.young_recapture))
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


def sufficient_statistics(cells: pl.DataFrame, years: np.ndarray, separate_young: bool) -> list[CjsStatistics]:
    """Count the animals that survived, were met and were missed each year, from the rows of a live m-array."""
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
        found.append(CjsStatistics(sex, group, last_year - years[0], survived, met, missed, never))
    return found
