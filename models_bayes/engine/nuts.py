"""Run nutpie's NUTS on a compiled density. This is the only module that imports nutpie.

nutpie has no public way to take a compiled C function, so this fills in its `CompiledPyMCModel`. That class is not a
public interface: pyproject.toml bounds nutpie's version, and tests/test_library_bounds.py checks what is used here.
"""

import dataclasses
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import nutpie
import pyarrow as pa
from nutpie.compile_pymc import CompiledPyMCModel

from models_bayes.engine.density import Density
from stifftail.core import machine

WAIT_SECONDS = 0.25
STATISTICS = {"diverging": "diverging", "energy": "energy", "logp": "lp", "n_steps": "n_steps"}
START_JITTER, START_TRIES = 0.5, 30


class Chains(NamedTuple):
    """The output of the sampler after warm-up."""

    points: np.ndarray
    """The flat vector of parameters, by chain and draw."""
    statistics: dict[str, np.ndarray]
    """Each of the sampler's statistics, by chain and draw."""


def run_nuts(density: Density, watch: Callable[[float], None] = lambda _: None, **options: Any) -> Chains:
    """Sample, and call `watch` with the share that is done. `options` go to `nutpie.sample`."""
    size = density.start.size
    # Patch releases of nutpie add fields to this class; none of those is used for sampling.
    fields: dict[str, Any] = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel))
    fields |= {
        "compiled_logp_func": density.gradient.callback,
        "compiled_expand_func": density.gradient.store,
        "initial_point_func": partial(_jittered, density),
        "user_data": np.zeros(1, np.int64),  # The draws so far, which `store` counts.
        "n_expanded": size,
        "shape_info": (["point"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
    }
    return _run(CompiledPyMCModel(**fields), size, watch, cores=min(options["chains"], machine.cores()), **options)


def _jittered(density: Density, seed: int) -> np.ndarray:
    """A random start near the density's own, with a gradient that is finite and has no zero, as nutpie requires."""
    rng = np.random.default_rng(seed)
    for reach in START_JITTER * 0.8 ** np.arange(START_TRIES):
        value, gradient = density(point := density.start + rng.uniform(-reach, reach, density.start.size))
        if np.isfinite(value) and np.isfinite(gradient @ gradient) and gradient.all():
            break
    return point


def _run(model: Any, size: int, watch: Callable[[float], None], *, chains: int, draws: int, **options: Any) -> Chains:
    sampler = nutpie.sample(
        model,
        chains=chains,
        draws=draws,
        **options,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # When it blocks, nutpie takes Ctrl-C as a request for the draws so far.
    )
    try:
        while (trace := _wait(sampler)) is None:
            watch(model.user_data[0] / (chains * (draws + options["tune"])))
    except (KeyboardInterrupt, CancelledError):
        sampler.cancel()
        raise
    points, statistics = trace.get_arrow_trace()
    flat = [pa.array(chain.column("point")).flatten().to_numpy() for chain in points]
    by_name = {
        name: np.stack([pa.array(chain.column(column)).to_numpy(False)[-draws:] for chain in statistics])
        for column, name in STATISTICS.items()
    }
    return Chains(np.stack(flat).reshape(chains, -1, size)[:, -draws:], by_name)


def _wait(sampler: Any) -> Any:
    try:
        return sampler.wait(timeout=WAIT_SECONDS)
    except TimeoutError:
        return None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which no module offers by name.
            raise RuntimeError(str(error)) from None
        raise
