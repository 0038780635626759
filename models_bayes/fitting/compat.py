"""One interface to ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6). Only this module imports ArviZ."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import arviz

logging.getLogger("arviz").setLevel(logging.ERROR)
IS_ARVIZ_1 = not arviz.__version__.startswith("0.")
EVEN_WEIGHTS = 2.0
"""Importance weights whose logs span less than this need no Pareto smoothing."""
if not IS_ARVIZ_1:
    arviz.Numba.disable_numba()  # Its compiling would take longer than all that is asked of it.


def pointwise_loo(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each observation's leave-one-out log predictive density and Pareto k, from values by draw and observation."""
    # Importance weights this even need no smoothing, and ArviZ takes half a millisecond over each observation.
    least = log_likelihood.min(axis=0)
    elpd = least - np.log(np.exp(least - log_likelihood).mean(axis=0))
    pareto_k = np.zeros(len(elpd))
    if (uneven := np.ptp(log_likelihood, axis=0) > EVEN_WEIGHTS).any():
        elpd[uneven], pareto_k[uneven] = _smoothed_loo(log_likelihood[:, uneven])
    return elpd, pareto_k


def _smoothed_loo(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    groups = {"posterior": {"x": log_likelihood[None, :, 0]}, "log_likelihood": {"y": log_likelihood[None]}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = arviz.from_dict(groups) if IS_ARVIZ_1 else arviz.from_dict(**groups)
        scores = arviz.loo(data, pointwise=True, reff=1.0)
    return (scores.elpd_i if IS_ARVIZ_1 else scores.loo_i).to_numpy(), scores.pareto_k.to_numpy()


def from_groups(groups: dict[str, xr.Dataset]) -> Any:
    """Join groups of draws, as an InferenceData under ArviZ 0.23 and as a DataTree under ArviZ 1."""
    return xr.DataTree.from_dict(groups) if IS_ARVIZ_1 else arviz.InferenceData(**groups)


def open_posterior(path: Path) -> Any:
    """Read a posterior into memory, as an InferenceData under ArviZ 0.23 and as a DataTree under ArviZ 1."""
    if IS_ARVIZ_1:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            return tree.load()
    with arviz.rc_context({"data.load": "eager"}):
        return arviz.from_netcdf(path)
