"""An eradication campaign followed animal by animal and month by month. It shares no code with the models.

Nor does it share their account of why the last animals are hard to catch. Each animal here keeps its own
catchability for life, whatever the numbers. Weather changes it each month, and a female needs a male to breed.
"""

from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

FIRST_YEAR, MOST_YEARS = 1990, 25
BIRTH_MONTH = 6
MOST_ANIMALS = 20_000
"""The size at which a population has escaped control, and is followed no further."""


@dataclass
class World:
    survival: float
    young_per_female: float
    heterogeneity: float
    """The coefficient of variation of catchability between animals."""
    catchability: float
    months: tuple[int, ...]
    """The months in which there are searches."""
    relative_catchability: np.ndarray
    male: np.ndarray

    def live_a_year(self, effort: float, rng: np.random.Generator) -> dict[int, int]:
        """Advance from one January's count to the next, and return each month's catch."""
        hazard, catches = -np.log(self.survival) * rng.lognormal(0, 0.25) / 12, {}
        season = rng.lognormal(0, 0.12)
        for month in range(1, 13):
            if month == BIRTH_MONTH and self.male.any():
                self.add(rng.poisson(np.sum(~self.male) * self.young_per_female * rng.lognormal(0, 0.2)), rng)
            gone = rng.random(len(self.male)) < -np.expm1(-hazard)
            if month in self.months:
                hazard = self.catchability * effort / len(self.months) * season * rng.lognormal(0, 0.25)
                caught = ~gone & (rng.random(len(self.male)) < -np.expm1(-hazard * self.relative_catchability))
                catches[month], gone = int(caught.sum()), gone | caught
            self.relative_catchability, self.male = self.relative_catchability[~gone], self.male[~gone]
        return catches

    def add(self, animals: int, rng: np.random.Generator) -> None:
        self.relative_catchability = np.append(
            self.relative_catchability, rng.gamma(self.heterogeneity**-2, self.heterogeneity**2, animals)
        )
        self.male = np.append(self.male, rng.random(animals) < 0.5)

    def years_to_eradicate(self, effort: float, years: int, rng: np.random.Generator) -> float:
        """Return the years until none are left in one simulated future, or infinity if some remain."""
        future = copy(self)
        for year in range(years + 1):
            if not len(future.male):
                return year
            if len(future.male) > MOST_ANIMALS:
                break
            future.live_a_year(effort, rng)
        return np.inf


@dataclass
class Campaign:
    """Records up to a January, and the truth then."""

    world: World
    counts: list[dict[str, Any]] = field(default_factory=list)
    removals: list[dict[str, Any]] = field(default_factory=list)
    efforts: list[float] = field(default_factory=list)
    """The effort of each year."""

    def so_far(self) -> "Campaign":
        return Campaign(copy(self.world), list(self.counts), list(self.removals), list(self.efforts))


def simulate_campaign(seed: int) -> tuple[Campaign, Campaign | None]:
    """Return the campaign midway, and again when its catches have all but ceased, if they do."""
    rng = np.random.default_rng(seed)
    survival, growth = rng.uniform(0.6, 0.9), rng.uniform(1.1, 1.5)
    months = tuple(range(int(first := rng.choice([2, 8])), int(first) + 4))
    world = World(
        survival,
        2 * (growth - survival) / survival,
        rng.uniform(0.3, 1.0),
        0.001,
        months,
        np.zeros(0),
        np.zeros(0, bool),
    )
    world.add(round(np.exp(rng.uniform(np.log(150), np.log(2000)))), rng)
    detection, count_error = rng.uniform(0.6, 0.95), rng.uniform(0.05, 0.2)
    effort, rise = rng.uniform(400, 900), rng.uniform(1.0, 1.25)
    midway_after, few, patience = rng.integers(6, 9), rng.integers(0, 4), rng.integers(1, 3)
    campaign, midway, quiet_years = Campaign(world), None, 0
    for year in range(FIRST_YEAR, FIRST_YEAR + MOST_YEARS):
        seen = rng.binomial(len(world.male), detection) * rng.lognormal(-(count_error**2) / 2, count_error)
        campaign.counts.append({"date": f"{year}-01-15", "count": round(seen)})
        if len(campaign.efforts) == midway_after:
            midway = campaign.so_far()
        if quiet_years >= patience and len(campaign.efforts) >= 5:
            return midway or campaign, campaign
        spent = min(effort * rise ** (year - FIRST_YEAR), 3000) * rng.lognormal(0, 0.25)
        catches = world.live_a_year(spent, rng)
        campaign.efforts.append(spent)
        for month, count in catches.items():
            row = {"date": f"{year}-{month:02}-20", "count": count, "effort": round(spent / len(months), 1)}
            campaign.removals.append(row)
        quiet_years = quiet_years + 1 if sum(catches.values()) <= few else 0
    assert midway
    return midway, None
