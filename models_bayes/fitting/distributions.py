"""Distributions that PyMC lacks, and the named dimensions of a model.

PyMC's own distributions of counts take whole numbers alone, and apportioned animals or half days are not whole.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

MOST_ANIMALS = 1e14
"""A vague prior can imply more animals than NumPy can draw counts of, so no expected count is taken as above this."""
IMPOSSIBLE = -700.0
"""The log of the chance of an outcome that cannot happen. Unlike minus infinity, it can be multiplied by 0."""


def dimension(name: str, labels: Iterable[Any]) -> str:
    """Add a dimension to the model in context, and return its name. A label that repeats is numbered."""
    values = np.asarray(list(labels)).tolist()
    if len(set(values)) < len(values):
        seen: Counter[Any] = Counter()
        for at, label in enumerate(values):
            seen[label] += 1
            values[at] = str(label) if seen[label] == 1 else f"{label} ({seen[label]})"
    pm.modelcontext(None).add_coord(name, values)
    return name


class Family(ABC):
    """A distribution, which a model prints under the name of its class. Its methods take its parameters in order."""

    signature: str | None = None
    """The dimensions of its parameters and value, as in "(),(k)->(k)". With None, all are single numbers."""

    @abstractmethod
    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        """The log density, in PyTensor."""

    @abstractmethod
    def centre(self, *parameters: Any) -> Any:
        """The expected value of data, or a good start for a free variable, in PyTensor."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        """Random values, in NumPy. The parameters share their leading dimensions, which may be of draws."""

    def add(self, name: str, *parameters: Any, **options: Any) -> Any:
        """Add a variable of this distribution to the model in context. `options` are PyMC's, such as `observed`."""
        return pm.CustomDist(
            name,
            *(pt.as_tensor(parameter).astype("float64") for parameter in parameters),
            logp=self.log_density,
            random=self._draw_at_size,
            support_point=lambda _, __, *given: self.centre(*given),
            signature=self.signature,
            class_name=type(self).__name__,
            **options,
        )

    def _draw_at_size(self, *parameters: Any, rng: np.random.Generator, size: Any = None) -> np.ndarray:
        cores = self.signature.split("->")[0][1:-1].split("),(") if self.signature else [""] * len(parameters)
        arrays = [np.asarray(parameter) for parameter in parameters]
        leading = [array.ndim - (core.count(",") + 1 if core else 0) for array, core in zip(arrays, cores, strict=True)]
        if size is None or not len(size):
            size = np.broadcast_shapes(*(array.shape[:count] for array, count in zip(arrays, leading, strict=True)))
        full = (
            np.broadcast_to(each, (*size, *each.shape[count:])) for each, count in zip(arrays, leading, strict=True)
        )
        with np.errstate(all="ignore"):
            return np.asarray(self.draw(rng, *full), float)


def whole(animals: np.ndarray) -> np.ndarray:
    return np.nan_to_num(animals).clip(0, MOST_ANIMALS).round().astype(np.int64)


def _multinomial(rng: np.random.Generator, animals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weights = np.nan_to_num(weights) + 1e-300
    return rng.multinomial(whole(animals), weights / weights.sum(axis=-1, keepdims=True))


def _log_orderings(counts: Any, total: Any) -> Any:
    return pt.gammaln(total + 1) - pt.gammaln(counts + 1).sum(axis=-1)


class Binomial(Family):
    """Successes among trials, given the logit of their chance."""

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        trials, logit = parameters
        ways = pt.gammaln(trials + 1) - pt.gammaln(value + 1) - pt.gammaln(trials - value + 1)
        return ways + value * logit - trials * pt.softplus(logit)

    def centre(self, *parameters: Any) -> Any:
        trials, logit = parameters
        return trials * pt.sigmoid(logit)

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        trials, logit = parameters
        return rng.binomial(whole(trials), special.expit(logit))


class Multinomial(Family):
    """Animals by outcome, given their number and the log of each outcome's chance."""

    signature = "(),(k)->(k)"

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        animals, log_chances = parameters
        return _log_orderings(value, animals) + (value * log_chances).sum(axis=-1)

    def centre(self, *parameters: Any) -> Any:
        animals, log_chances = parameters
        return animals[..., None] * pt.exp(log_chances)

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        animals, log_chances = parameters
        return _multinomial(rng, animals, np.exp(log_chances))


class DirichletMultinomial(Family):
    """Animals by group, given their number, the expected share of each group, and the size of the Dirichlet."""

    signature = "(),(k),()->(k)"

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        animals, shares, size = parameters
        alpha = size[..., None] * shares
        groups = (pt.gammaln(alpha + value) - pt.gammaln(alpha)).sum(axis=-1)
        return _log_orderings(value, animals) + groups + pt.gammaln(size) - pt.gammaln(size + animals)

    def centre(self, *parameters: Any) -> Any:
        animals, shares, _ = parameters
        return animals[..., None] * shares

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        animals, shares, size = parameters
        return _multinomial(rng, animals, rng.gamma(np.nan_to_num(shares * size[..., None]).clip(0)))
