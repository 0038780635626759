"""What every program in the comparison is asked to do, and what it hands back. It imports NumPy alone."""

import os
import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np

SEEDS = (1, 2, 3)
CHAINS, WARM_UP, DRAWS = 4, 500, 1000
TARGET_ACCEPT = 0.95
SCORED = ("clutch", "hatch", "once", "chick", "survival", "recovery", "size", "spread", "noise")
"""The quantities that are compared. `spread` is the sd of year effects on clutch, nests, survival and recovery, and
then the count error."""
START = {"b": [2.1, 0, -3.6, 0, 0.9, -2.1, 3.2], "spread": [0.05, 0.3, 0.15, 0.2, 4], "above_floor": 0.015}
"""A start near the posterior for the coefficients and spreads, which the peers are given and Stifftail is not."""


class Sampled(NamedTuple):
    draws: dict[str, np.ndarray]
    """Each scored quantity, by chain and draw."""
    core_seconds: float
    """The time to warm up and sample."""
    warm_up_share: float
    divergences: int


def core_seconds() -> float:
    """The processor time of this process so far, with that of its finished children, such as a compiler."""
    return sum(os.times()[:4])


def hand_back(file: str, start_up_seconds: float, runs: list[Sampled]) -> None:
    Path(file).write_bytes(pickle.dumps((start_up_seconds, [tuple(run) for run in runs])))
