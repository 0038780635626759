"""Standard deviations that sample well when they may be near zero."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt


def signed_spread(name: str, limit: float, start: float) -> Any:
    """A standard deviation with a Uniform(0, limit) prior, returned with either sign.

    On the log scale, a spread that may be zero has a long flat tail, which the sampler crosses slowly.
    It only ever multiplies a standard normal, so its sign is immaterial, and letting it pass through zero
    removes the tail. `start` is its rough size.
    """
    width = limit / (2 * start)
    raw = pm.Logistic(f"{name}_raw", 0, width, initval=1.0)
    signed = limit * (2 * pt.sigmoid(raw / width) - 1)
    pm.Deterministic(name, pt.abs(signed))
    return signed
