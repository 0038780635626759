"""Long-run growth from vital rates, for females that first breed at a given age."""

from dataclasses import dataclass

import numpy as np

RateSet = dict[str, np.ndarray]


@dataclass(frozen=True)
class LifeCycle:
    factors: tuple[str, ...]
    """The rates whose product, times `multiplier`, is the reproductive rate."""
    multiplier: float
    first_breeding_age: int
    first_year_rate: str | None
    """The rate at which young survive their first year; None where `factors` already count it."""
    survival: str = "adult_survival"

    @property
    def rates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.factors, self.survival, self.first_year_rate or self.survival]))

    def reproduction(self, rates: RateSet) -> np.ndarray:
        return self.multiplier * np.prod(np.broadcast_arrays(*(rates[name] for name in self.factors)), axis=0)

    def first_year(self, rates: RateSet) -> np.ndarray:
        return rates[self.first_year_rate] if self.first_year_rate else np.ones(1)

    def growth(self, rates: RateSet) -> np.ndarray:
        """The dominant eigenvalue: the root of g^(a-1) (g - S) = rho S0 S^(a-1), by Newton's method from above."""
        age, survival = self.first_breeding_age, rates[self.survival]
        recruits = self.reproduction(rates) * self.first_year(rates) * survival ** (age - 1)
        growth = survival + recruits ** (1 / age) + 1e-12
        for _ in range(40 if age > 1 else 1):
            slope = growth ** (age - 2) * (age * growth - (age - 1) * survival)
            growth = growth - (growth ** (age - 1) * (growth - survival) - recruits) / slope
        return growth

    def sensitivity(self, rates: RateSet, name: str) -> np.ndarray:
        step = 1e-6
        up, down = (self.growth(rates | {name: rates[name] * (1 + sign * step)}) for sign in (1, -1))
        return (up - down) / (2 * step * rates[name])


HARVEST_CYCLE = LifeCycle(("natural_recruitment",), 1, 1, None, "natural_survival")
