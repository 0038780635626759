"""Quantities that are worked out along the state process, and have no effect on it."""

from typing import Any

import numpy as np

from models_bayes.population.life_cycle import LifeCycle, Year
from models_bayes.population.process.timeline import Timeline


def removal_effects(year: Year, unremoved: Year, left: dict[bool, Any]) -> dict[str, Any]:
    """The effect of a year's removals, found by comparing that year with the same one without them.

    `left` is the share of animals that escaped removal before breeding (False) and after it (True).
    """
    cycle, natural = year.cycle, unremoved.close()

    def kept(classes: range) -> Any:
        return sum(year.animals[at] for at in classes) / sum(unremoved.animals[at] for at in classes)

    newborn = range(cycle.size, len(year.animals))
    return {
        "crowding_factor": year.density_factor,
        "expected_size": sum(year.animals),
        "unremoved_size": sum(natural),
        "adults_kept": kept(range(min(1, cycle.ages - 1), cycle.ages)),
        "young_kept": kept(newborn) * unremoved.born / year.born,
        "removal_rate": 1 - left[False] * left[True],
        "removed_before": 1 - left[False],
        "adults_removed_after": 1 - kept(range(cycle.size)) / left[False],
    }


def arrivals(usual: Any, animals: Any, expected: Any, variance: Any, noise: Any) -> dict[str, Any]:
    """The conditional mean and variance of a year's immigrants, given how far size is from its expectation."""
    share = usual / (variance + noise * expected**2)
    return {"arrived": usual + share * (animals - expected), "arrived_variance": usual * (1 - share)}


class Selectivity:
    """Sums each class's removal hazard, and that of all animals, over the informative years, weighted by removals."""

    def __init__(self, timeline: Timeline, cycle: LifeCycle) -> None:
        self.removed, self.years = timeline.removed, timeline.informative_years
        self.of_classes: list[list[Any]] = [[0.0] * (cycle.size + cycle.sexes) for _ in range(2)]
        self.of_all: Any = 0.0

    def add_class(self, t: int, has_bred: bool, at: int, share_taken: Any) -> None:
        if t in self.years:
            self.of_classes[has_bred][at] = self.of_classes[has_bred][at] - self.removed[t] * np.log1p(-share_taken)

    def add_year(self, t: int, hazard: Any) -> None:
        if t in self.years:
            self.of_all = self.of_all + self.removed[t] * hazard

    def by_class(self) -> list[Any]:
        """Each class's hazard as a multiple of an average animal's, before breeding and then after it."""
        return [hazard / self.of_all for side in self.of_classes for hazard in side] if self.years else []
