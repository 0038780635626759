"""The two ways to run NUTS on a model: the engine, and PyMC's own sampler for a model that the engine cannot do."""

import logging
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor
from pytensor.graph.replace import clone_replace

from models_bayes.engine.comparison import Comparison, interpreted
from models_bayes.engine.density import Density
from models_bayes.engine.nuts import STATISTICS, run_nuts
from models_bayes.engine.trace import UnsupportedError
from models_bayes.fitting import parallel
from stifftail.errors import StudyError

Evaluate = Callable[[Sequence[Any], int], list[np.ndarray]]
"""Gives expressions of a model's variables by chain and draw, at every so many of the draws."""
POINTS_COMPARED = 3


class Run(NamedTuple):
    """The settings of one run of a sampler."""

    chains: int
    draws: int
    tune: int
    target_accept: float
    seed: int


class Draws(NamedTuple):
    """The output of one run after warm-up. Arrays are by chain and draw."""

    values: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]
    evaluate: Evaluate


class Engine:
    """Samples by the engine. It raises `UnsupportedError` for a model that it cannot do, or gets wrong."""

    def __init__(self, model: pm.Model, is_tested: bool, least_depth: int, watch: Callable[[float], None]) -> None:
        """A model that is not one of our own, and so not tested, is compared with PyTensor before and after a run."""
        self.least_depth, self.watch = least_depth, watch
        try:
            self.density = Density(model, parallel.off_turn)
            self.compare = None if is_tested else Comparison(self.density)
            self.density.find_map_start()
            if self.compare:
                start = self.density.start
                self.compare(start + np.random.default_rng(0).normal(0, 0.3, (POINTS_COMPARED, start.size)))
        except IndexError as error:  # PyTensor's compiled code would read past the array's end.
            raise StudyError(f"The model has a wrong index: {error}. Correct the line that was added to it.") from error
        except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
            if is_tested or isinstance(error, UnsupportedError):
                raise
            raise UnsupportedError(f"it could not follow the graph: {error}") from error

    def __call__(self, run: Run) -> Draws:
        with parallel.heavy():
            points, statistics = run_nuts(self.density, self.watch, mindepth=self.least_depth, **run._asdict())
        if self.compare:
            self.compare(points[:POINTS_COMPARED, -1])

        def evaluate(expressions: Sequence[Any], step: int) -> list[np.ndarray]:
            compiled = self.density.compile(expressions)
            with parallel.off_turn():
                return compiled(points[:, ::step])

        return Draws(self.density.report(points), statistics, evaluate)


class Stock:
    """Samples by `pm.sample`, which takes any model but is far slower."""

    def __init__(self, model: pm.Model) -> None:
        self.model = model

    def __call__(self, run: Run) -> Draws:
        model, logger = self.model, logging.getLogger("pymc")
        options: dict[str, Any] = {"target_accept": run.target_accept} if model.continuous_value_vars else {}
        if not pytensor.config.cxx and pytensor.config.mode != "FAST_COMPILE":
            options["compile_kwargs"] = {"mode": "NUMBA"}  # With no compiler, PyTensor cannot run a large model.
        level = logger.level
        logger.setLevel(logging.ERROR)
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                found: Any = pm.sample(
                    run.draws, tune=run.tune, chains=run.chains, cores=1, random_seed=run.seed, model=model,
                    nuts_sampler="pymc", progressbar=False, compute_convergence_checks=False, **options,
                )  # fmt: skip
        except (IndexError, TypeError, ValueError) as error:
            said = str(error).splitlines()[0]
            raise StudyError(f"PyMC cannot evaluate the model: {said}. Check the shapes of what was added.") from error
        finally:
            logger.setLevel(level)
        values = {
            each.name: found["posterior"][each.name].to_numpy() for each in (*model.free_RVs, *model.deterministics)
        }
        sampled = getattr(found, "sample_stats", {})
        statistics = {name: sampled[name].to_numpy() for name in STATISTICS.values() if name in sampled}
        statistics = {name: value for name, value in statistics.items() if value.ndim == 2}
        statistics.setdefault("diverging", np.zeros((run.chains, run.draws), bool))
        return Draws(values, statistics, lambda expressions, step: self._evaluate(values, expressions, step))

    def _evaluate(self, values: dict[str, np.ndarray], expressions: Sequence[Any], step: int) -> list[np.ndarray]:
        free = {variable: variable.type() for variable in self.model.free_RVs}
        data = {each: each.type.filter_variable(self.model.rvs_to_values[each]) for each in self.model.observed_RVs}
        function = interpreted(list(free.values()), clone_replace(list(expressions), free | data))
        given = [values[variable.name][:, ::step] for variable in free]
        shape = given[0].shape[:2]
        with np.errstate(all="ignore"):
            found = [function(*(each[at] for each in given)) for at in np.ndindex(shape)]
        return [np.reshape(each, (*shape, *np.shape(each[0]))) for each in zip(*found, strict=True)]
