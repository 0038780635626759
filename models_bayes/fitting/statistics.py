"""Summaries worked out once for each posterior draw. Rows are draws and columns are years."""

from typing import Any

import numpy as np


def pooled(posterior: Any, name: str) -> np.ndarray:
    """The draws of one variable of a posterior, with its chains laid end to end."""
    values = posterior[name].to_numpy()
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def resample(draws: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Pick `size` draws in random order, using each as evenly as possible."""
    return draws[rng.permutation(max(size, len(draws)))[:size] % len(draws)]


def correlation(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Pearson's correlation of two series over the years, for each draw."""
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    return (x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))


def slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Least-squares slope of y on x. Where x is a sum with y in it, this is y's share of its variance."""
    x = x - x.mean(axis=-1, keepdims=True)
    return (x * y).sum(axis=-1) / (x * x).sum(axis=-1)


def orthogonal_slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Slope of y on x by total least squares through the origin."""
    xx, yy, xy = (x * x).sum(axis=1), (y * y).sum(axis=1), (x * y).sum(axis=1)
    return np.tan(np.arctan2(2 * xy, xx - yy) / 2)


def variance_between(groups: list[np.ndarray]) -> np.ndarray:
    """Share of the sum of squares that lies between the groups' means."""
    within = sum(group.var(axis=1) * group.shape[1] for group in groups)
    joined = np.concatenate(groups, axis=1)
    return 1 - within / (joined.var(axis=1) * joined.shape[1])
