"""Growth, from the draws of a fitted life cycle. Each takes them by name, as (draw, year)."""

from typing import Any

import numpy as np


def geometric_mean(yearly: np.ndarray) -> np.ndarray:
    return np.exp(np.log(yearly).mean(axis=1))


def growth_of(fit: Any) -> np.ndarray:
    return fit["population_size"][:, 1:] / fit["population_size"][:, :-1]


def yearly_natural_growth(fit: Any) -> np.ndarray:
    """From each size observed, had that one year had no removals and no immigrants."""
    if "unremoved_size" not in fit:
        return growth_of(fit)
    if "immigrants" in fit:
        return (fit["unremoved_size"] / fit["population_size"])[:, :-1]
    return growth_of(fit) * (fit["unremoved_size"] / fit["expected_size"])[:, :-1]


def natural_growth(fit: Any, last_seen: int) -> np.ndarray:
    """The mean of that, up to the place of the last year with animals."""
    return geometric_mean(yearly_natural_growth(fit)[:, :last_seen])
