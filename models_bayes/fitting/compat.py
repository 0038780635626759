"""ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6) behind one face. Only this module imports ArviZ."""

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


def convergence(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised R-hat and bulk ESS of each column of (chain, draw, column). NaN for a constant."""
    r_hat, ess = np.full((2, draws.shape[2]), np.nan)
    varies = np.ptp(draws, axis=(0, 1)) > 1e-12 * np.maximum(np.abs(draws).max(axis=(0, 1)), 0.01)
    if varies.any():
        data = xr.Dataset({"x": (("chain", "draw", "column"), draws[:, :, varies])})
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            r_hat[varies] = arviz.rhat(data)["x"].to_numpy()
            ess[varies] = arviz.ess(data, method="bulk")["x"].to_numpy()
    return r_hat, ess


def pointwise_loo(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Leave-one-out log predictive density and Pareto k of each column of (draw, observation)."""
    groups = {"posterior": {"x": log_likelihood[None, :, 0]}, "log_likelihood": {"y": log_likelihood[None]}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = arviz.from_dict(groups) if IS_ARVIZ_1 else arviz.from_dict(**groups)
        scores = arviz.loo(data, pointwise=True, reff=1.0)
    return (scores.elpd_i if IS_ARVIZ_1 else scores.loo_i).to_numpy(), scores.pareto_k.to_numpy()


def open_posterior(path: Path) -> Any:
    """An InferenceData under ArviZ 0.23, a DataTree under ArviZ 1. Either is read into memory."""
    if IS_ARVIZ_1:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            return tree.load()
    with arviz.rc_context({"data.load": "eager"}):
        return arviz.from_netcdf(path)
