"""Find the years that can be compared, because the same sites were counted in them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from models_bayes.index.counts import SiteCounts

UNLIKELY_ZERO = 10
"""A year with none is doubted where the counted years beside it had at least this many at the same sites."""


def linked_years(data: SiteCounts, among: np.ndarray | bool = True) -> list[np.ndarray]:
    """The sets of years that share sites with animals, even through other years. The largest set comes first."""
    visited = np.asarray(data.is_complete.any(axis=2) & among)[data.count.any(axis=(1, 2))].astype(float)
    _, group = connected_components(csr_array(visited.T @ visited), directed=False)
    found = [group == number for number in np.unique(group[visited.any(axis=0)])]
    return sorted(found, key=lambda years: (years.sum(), np.flatnonzero(years)[-1]), reverse=True)


def unlikely_zeros(data: SiteCounts) -> np.ndarray:
    """Mark the years of zeros between years of plenty, or alone at an end. A lost survey is likelier than a crash."""
    counted, found = np.flatnonzero(data.counted), np.zeros(len(data.years), bool)
    with_animals = counted[data.count.sum(axis=(0, 2))[counted] > 0]
    for at, year in enumerate(counted):
        if year in with_animals or not len(with_animals):
            continue
        beside = [*with_animals[with_animals < year][-1:], *with_animals[with_animals > year][:1]]
        is_lone_end = at in (0, len(counted) - 1) and beside[0] in counted[max(at - 1, 0) : at + 2]
        there = data.count[data.is_complete[:, year].any(axis=1)][:, beside].sum(axis=(0, 2))
        found[year] = (len(beside) == 2 or is_lone_end) and there.min() >= UNLIKELY_ZERO
    return found


def informative_years(data: SiteCounts) -> np.ndarray:
    """Mark the years that a trend uses: those counted, and at most one year into a run of zeros at either end."""
    counted = np.flatnonzero(data.counted)
    first, last = np.flatnonzero(data.count.sum(axis=(0, 2))[counted])[[0, -1]]
    return np.isin(np.arange(len(data.years)), counted[max(first - 1, 0) : last + 2])
