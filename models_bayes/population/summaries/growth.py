"""Growth rates from the draws of a fitted life cycle, whose variables are by draw and year."""

from typing import Any

import numpy as np


def geometric_mean(yearly: np.ndarray) -> np.ndarray:
    return np.exp(np.log(yearly).mean(axis=1))


def growth_of(fit: Any) -> np.ndarray:
    """The realised growth from each census to the next, by draw."""
    return fit["population_size"][:, 1:] / fit["population_size"][:, :-1]


def yearly_natural_growth(fit: Any) -> np.ndarray:
    """The growth that each year would have had from its fitted size, with no removals and no immigrants."""
    if "unremoved_size" not in fit:
        return growth_of(fit)
    if "immigrants" in fit:
        return (fit["unremoved_size"] / fit["population_size"])[:, :-1]
    return growth_of(fit) * (fit["unremoved_size"] / fit["expected_size"])[:, :-1]


def natural_growth(fit: Any, last_seen: int) -> np.ndarray:
    """The geometric mean of the yearly natural growth, up to the year with index `last_seen`."""
    return geometric_mean(yearly_natural_growth(fit)[:, :last_seen])
