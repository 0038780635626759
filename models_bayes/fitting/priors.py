"""Priors as the report names them, each with the quantile function that shows how far the data moved it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from stifftail.study.base import Normal, beta_words


class Prior(NamedTuple):
    words: str
    quantile: Callable[[np.ndarray], np.ndarray]


def beta(shapes: tuple[float, float]) -> Prior:
    return Prior(beta_words(shapes), stats.beta(*shapes).ppf)


def lognormal(moments: Normal) -> Prior:
    centre, spread = moments.lognormal
    return Prior(_by_moments("lognormal", moments), stats.lognorm(spread, scale=np.exp(centre)).ppf)


def gamma(moments: Normal) -> Prior:
    shape, scale = (moments.mean / moments.sd) ** 2, moments.sd**2 / moments.mean
    return Prior(_by_moments("gamma", moments), stats.gamma(shape, scale=scale).ppf)


def _by_moments(family: str, moments: Normal) -> str:
    return f"{family} with mean {moments.mean:g} and sd {moments.sd:g}"
