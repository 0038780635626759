"""Sample a model until it meets the diagnostics limits, or say which parameter does not."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from models_bayes.engine.trace import UnsupportedError
from models_bayes.fitting import parallel
from models_bayes.fitting.convergence import convergence
from models_bayes.fitting.parallel import FitProgress
from models_bayes.fitting.predictive import SAMPLE_DIMS, Predictions, dataset
from models_bayes.fitting.samplers import Engine, Run, Stock
from models_bayes.fitting.statistics import pooled
from stifftail.errors import FitError
from stifftail.study.schema import Sampler

# Each attempt: the share of the way from the model's own acceptance target to 1, and the multiple of draws.
ATTEMPTS = ((0.0, 1), (0.5, 2), (0.8, 4), (0.95, 8))

Remedy = Callable[[str], str]
"""A function from the name of the parameter that mixes worst to the advice that the error gives."""


@dataclass(frozen=True)
class SamplerOptions:
    """The settings of NUTS that suit one model, and the advice to give if it fails all the same."""

    target_accept: float = 0.9
    least_depth: int = 0
    """Every trajectory takes at least 2 to this power steps. NUTS turns back too soon to travel along a ridge."""
    remedy: Remedy = lambda _: "Simplify the model, or give that parameter a firmer prior."


class Plan(NamedTuple):
    """An analysis's model of one population, with the settings that suit it."""

    model: Any
    options: SamplerOptions = SamplerOptions()


class Diagnostics(NamedTuple):
    """The convergence diagnostics of a fit, which make a row of results.fits."""

    chains: int
    draws: int
    divergences: int
    max_r_hat: float
    max_r_hat_parameter: str
    min_ess_bulk: float
    min_ess_parameter: str
    attempts: int = 1
    target_accept: float | None = None


@dataclass
class Fit:
    """A sampled posterior. `fit[name]` gives a variable with its chains end to end."""

    model: Any

    posterior: xr.Dataset
    statistics: xr.Dataset
    diagnostics: Diagnostics
    convergence_cache: dict[int, tuple[float, float]]
    """R-hat and ESS of each parameter, by a hash of its draws."""
    predictions: Predictions
    failure: str | None = None
    """How it fell short of the limits. An analysis is never given such a fit."""
    why_not_by_engine: str | None = None
    extended_by: str | None = None
    """The study's own function that changed the model, if any did."""
    added: tuple[str, ...] = ()
    """The names of the variables that this function added."""

    def groups(self) -> dict[str, xr.Dataset]:
        """The draws, the data and the predictions, as the groups that ArviZ reads."""
        return {"posterior": self.posterior, "sample_stats": self.statistics} | self.predictions.groups()

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of draws in each."""
        return self.diagnostics.chains, self.diagnostics.draws

    def convergence(self, draws: np.ndarray) -> tuple[float, float]:
        """R-hat and bulk ESS of a quantity worked out from the pooled draws."""
        if (key := hash(draws.tobytes())) not in self.convergence_cache:
            r_hat, ess = convergence(draws.reshape(self.diagnostics.chains, -1, 1))
            self.convergence_cache[key] = r_hat[0], ess[0]
        return self.convergence_cache[key]

    def __getitem__(self, name: str) -> np.ndarray:
        return pooled(self.posterior, name)

    def get(self, name: str, otherwise: Any) -> Any:
        return self[name] if name in self.posterior else otherwise

    def __contains__(self, name: str) -> bool:
        return name in self.posterior


def sample(
    model: Any,
    settings: Sampler,
    rng: np.random.Generator,
    label: str,
    options: SamplerOptions,
    progress: FitProgress,
    is_tested: bool = True,
) -> Fit:
    """Sample a PyMC model by the engine or, if the engine cannot do it, by PyMC. The fit says if it fell short.

    `is_tested` is false for a model that a user wrote or changed, which the engine first compares with PyTensor.
    """

    def watch(done: float) -> None:
        parallel.stop_if_abandoned()
        progress.sampled(label, done)

    try:
        engine = Engine(model, is_tested, options.least_depth, watch)
        return _sample_until_sound(engine, model, settings, rng, label, options, progress)
    except UnsupportedError as error:
        reason = str(error)
    progress.announce(f"{label}: the engine cannot sample this model, as {reason}. PyMC's slower sampler is used")
    fit = _sample_until_sound(Stock(model), model, settings, rng, label, options, progress)
    return replace(fit, why_not_by_engine=reason)


def _sample_until_sound(
    sampler: Engine | Stock,
    model: Any,
    settings: Sampler,
    rng: np.random.Generator,
    label: str,
    options: SamplerOptions,
    progress: FitProgress,
) -> Fit:
    """Run NUTS, with smaller steps and more draws at each attempt, until it meets the limits or has no more tries."""
    faults: list[str] = []
    for attempt, (stricter, longer) in enumerate(ATTEMPTS[: settings.retries + 1], 1):
        if faults:
            progress.announce(
                f"{label}: {faults[0]}. Attempt {attempt} of {settings.retries + 1} takes {longer} times the draws"
            )
        accept = options.target_accept + (1 - options.target_accept) * stricter
        seed = int(rng.integers(1, 2**32))
        run = Run(settings.chains, settings.draws * longer, settings.tune * min(longer, 3), accept, seed)
        try:
            draws = sampler(run)
        except UnsupportedError:
            raise
        except RuntimeError as error:
            raise FitError(
                f"{label}: the sampler could not start ({str(error).splitlines()[0]}). "
                "The data may be impossible under the model: check its settings and priors."
            ) from None
        progress.sampled(label, 1)
        leading = {"chain": np.arange(run.chains), "draw": np.arange(run.draws)}
        posterior = dataset(model, draws.values, leading)
        with parallel.off_turn():
            diagnostics, convergence_cache = _diagnose(posterior, draws.statistics["diverging"])
        undefined = [str(name) for name, values in posterior.items() if not np.isfinite(values.to_numpy()).all()]
        if not (faults := _faults(diagnostics, settings)) or undefined:
            break
    failure = (
        f"{label} failed its diagnostics after {attempt} attempt(s): {'; '.join(faults)}. "
        f"{options.remedy(diagnostics.min_ess_parameter)} Raising `sampler.draws` may also do."
    )
    if undefined:
        failure = f"{label}: {undefined[0]} is infinite or not a number in some draws. Check how it is worked out."
    return Fit(
        model,
        posterior,
        xr.Dataset({name: (SAMPLE_DIMS, values) for name, values in draws.statistics.items()}, leading),
        diagnostics._replace(attempts=attempt, target_accept=accept),
        convergence_cache,
        Predictions(model, posterior, draws.evaluate, rng),
        failure if faults else None,
    )


def _diagnose(posterior: xr.Dataset, diverging: np.ndarray) -> tuple[Diagnostics, dict[int, Any]]:
    """Diagnose every variable that was sampled, and every one that is worked out from them."""
    chains, draws = diverging.shape
    names = []
    for name, variable in posterior.items():
        labels = [posterior[dim].to_numpy() for dim in variable.dims[2:]]
        for index in np.ndindex(variable.shape[2:]):
            at = ", ".join(str(axis[i]) for axis, i in zip(labels, index, strict=True))
            names.append(f"{name}[{at}]" if at else str(name))
    columns = np.concatenate([v.to_numpy().reshape(chains, draws, -1) for v in posterior.values()], axis=2, dtype=float)
    # A constant rate repeats in every year, and is diagnosed once.
    keys = [hash(columns[:, :, i].tobytes()) for i in range(len(names))]
    _, first, copy = np.unique(keys, return_index=True, return_inverse=True)
    r_hat, ess = (values[copy] for values in convergence(columns[:, :, first]))
    broken = ~np.isfinite(columns).all(axis=(0, 1)) | np.isnan(r_hat).all()
    r_hat[broken], ess[broken] = np.inf, 0
    diagnostics = Diagnostics(
        chains=chains,
        draws=draws,
        divergences=int(diverging.sum()),
        max_r_hat=float(np.nanmax(r_hat)),
        max_r_hat_parameter=names[np.nanargmax(r_hat)],
        min_ess_bulk=float(np.nanmin(ess)),
        min_ess_parameter=names[np.nanargmin(ess)],
    )
    return diagnostics, dict(zip(keys, zip(r_hat, ess, strict=True), strict=True))


def _faults(found: Diagnostics, limits: Sampler) -> list[str]:
    faults = []
    if found.max_r_hat > limits.max_r_hat:
        faults.append(f"R-hat of {found.max_r_hat_parameter} is {found.max_r_hat:.3f}, over {limits.max_r_hat}")
    if found.min_ess_bulk < limits.min_ess:
        faults.append(f"bulk ESS of {found.min_ess_parameter} is {found.min_ess_bulk:.0f}, under {limits.min_ess}")
    if (share := found.divergences / (found.chains * found.draws)) > limits.max_divergences:
        faults.append(f"{share:.2%} of draws diverged, and {found.min_ess_parameter} mixes worst")
    return faults
