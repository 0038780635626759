"""The state process as a distribution of the yearly log sizes, so that it is a variable of a PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from models_bayes.engine.coordinates import tune
from models_bayes.engine.unrolled import Unrolled
from models_bayes.fitting.distributions import MOST_ANIMALS, Family
from models_bayes.population.process import state_process
from models_bayes.population.process.coordinates import SizeCoordinates
from models_bayes.population.process.state_process import OUTPUTS, Forecast
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Timeline

LOG_LIMITS = np.log([1e-3, MOST_ANIMALS])
"""A simulated log size stays within these. Under vague priors it could underflow or overflow."""


class StateProcess(Family):
    """The distribution of log size in every year, given the rates and the removals on record."""

    def __init__(self, timeline: Timeline, structure: Structure, given: dict[str, Any]) -> None:
        self.timeline, self.structure = timeline, structure
        self.given = {name: pt.as_tensor(value) for name, value in given.items()}
        cores = {name: ("", "t", "t,k")[value.ndim] for name, value in self.given.items()}
        if "unrecorded" in cores:
            cores["unrecorded"] = "u"
        self.signature = ",".join(f"({core})" for core in cores.values()) + "->(t)"
        self._follow = Unrolled(self._at_known_sizes, ["log_size", *given], OUTPUTS)
        self._coordinates = SizeCoordinates(timeline, structure, list(given))

    def add_to_model(self, signed_count_error: Any) -> tuple[Any, dict[str, Any]]:
        """Add the log sizes to the model in context, and give them with all the outputs of the process."""
        log_size = self.add("log_size", *self.given.values(), dims="year", default_transform=self._coordinates)
        tune(log_size, SizeCoordinates(self.timeline, self.structure, list(self.given), signed_count_error), start=0.0)
        return log_size, self._follow.of(log_size, *log_size.owner.op.dist_params(log_size.owner))

    def log_density(self, value: Any, /, *parameters: Any) -> Any:
        found = self._follow.of(value, *parameters)
        deviation, variance = value - found["log_size_mean"], found["log_size_variance"]
        yearly = -(pt.log(2 * np.pi * variance) + deviation**2 / variance) / 2
        if (first := self.structure.counting.first) is None:
            return yearly.sum()
        # A stated first size is normal above zero, and not lognormal.
        ratio = pm.logp(pm.Normal.dist(1, np.float64(first.sd / first.mean)), pt.exp(deviation[0]))
        return yearly[1:].sum() + ratio + deviation[0] - stats.norm.logcdf(first.mean / first.sd)

    def centre(self, *parameters: Any) -> Any:
        return self._coordinates.backward(np.zeros(len(self.timeline.years)), *parameters)

    def draw(self, rng: np.random.Generator, /, *parameters: np.ndarray) -> np.ndarray:
        return np.stack(self.simulate(rng, *parameters)["log_size"], axis=-1)

    def simulate(self, rng: np.random.Generator, *parameters: np.ndarray) -> dict[str, Any]:
        """Run the process forwards, and give its outputs with `log_size`. Each is a list of arrays of draws."""
        given, log_sizes = {}, []
        for (name, variable), values in zip(self.given.items(), parameters, strict=True):
            given[name] = np.moveaxis(values, range(-variable.ndim, 0), range(variable.ndim))
        shape = np.shape(given["process_noise"])

        def drawn(t: int, forecast: Forecast) -> Any:
            sd = np.sqrt(forecast.variance)
            if t == 0 and self.structure.counting.first:
                deviation = np.log(stats.truncnorm.rvs(-1 / sd, np.inf, 1, sd, size=shape, random_state=rng))
            else:
                deviation = sd * rng.standard_normal(shape)
            log_sizes.append(np.nan_to_num(forecast.mean + deviation, nan=-np.inf).clip(*LOG_LIMITS))
            return log_sizes[-1]

        with np.errstate(all="ignore"):
            return state_process.StateProcess(self.timeline, self.structure, given, drawn).run() | {
                "log_size": log_sizes
            }

    def _at_known_sizes(self, given: dict[str, Any]) -> dict[str, Any]:
        return state_process.StateProcess(self.timeline, self.structure, given, lambda t, _: given["log_size"][t]).run()
