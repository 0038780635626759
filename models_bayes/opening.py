"""Give a study's model to a statistician, and sample any PyMC model as a build would."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pymc as pm
from duckdb import DuckDBPyConnection
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from models_bayes.fitting.compat import from_groups
from models_bayes.fitting.extension import Extension
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.parallel import FitProgress
from models_bayes.fitting.sampling import SamplerOptions, sample
from models_bayes.registry import plans_of, run_analysis
from models_bayes.stage import read_mart
from stifftail.errors import StudyError, suggest
from stifftail.study.analyses import ANALYSES
from stifftail.study.schema import Sampler, Study


@dataclass(frozen=True)
class Defaults:
    """How a model is sampled unless the caller says otherwise."""

    label: str = "The model"
    sampler: Sampler = field(default_factory=Sampler)
    options: SamplerOptions = field(default_factory=SamplerOptions)
    seed: int = 1


_defaults: "WeakKeyDictionary[pm.Model, Defaults]" = WeakKeyDictionary()


def open_model(
    con: DuckDBPyConnection, study: Study, analysis: str, population: str | None, extensions: Mapping[str, Extension]
) -> pm.Model:
    """The model that a build would sample, from a warehouse that has passed the gate."""
    chosen = study.analyses.chosen()
    if analysis not in chosen:
        raise StudyError(f'The study has no analysis "{analysis}". {suggest(analysis, chosen)}')

    def inputs_of(name: str) -> Inputs:
        declared = ANALYSES[name].analysis
        linked = {other: chosen[other] for other in declared.draws_on if other in chosen}
        tables = {mart: read_mart(con, mart) for mart in declared.marts}
        return Inputs(name, tables, study.sampler, study.seed, earlier, linked, study.background)

    @cache
    def earlier(name: str) -> dict[str | None, Any]:
        found = run_analysis(chosen[name], inputs_of(name)).posteriors if name in chosen else {}
        return {key: groups["posterior"] for key, groups in found.items()}

    if (plans := plans_of(chosen[analysis], inputs_of(analysis))) is None:
        raise StudyError(f"`{analysis}` is not sampled, so it has no PyMC model. `Build.posterior` gives any draws.")
    if not plans:
        raise StudyError(f"`{analysis}` samples no model of these records. A build gives its result, or says why not.")
    if None in plans or (population is None and len(plans) == 1):  # One model may hold every population.
        [population] = plans
    if population not in plans:
        raise StudyError(f"Name a population of {analysis}: {', '.join(map(str, plans))}.")
    model, options = plans[population]
    if analysis in extensions:
        extensions[analysis].apply(model, population)
    _defaults[model] = Defaults(
        f"{analysis} ({population})" if population else analysis, study.sampler, options, study.seed
    )
    return model


def sample_model(model: pm.Model, seed: int | None, **settings: Any) -> Any:
    """Sample a model, and give its draws as ArviZ opens them. `settings` are keys of a study's `sampler`."""
    if not isinstance(model, pm.Model) or not model.free_RVs:
        raise StudyError("Only a pm.Model with a free variable can be sampled. `stifftail.model` gives one.")
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise StudyError(f"`seed` must be a whole number of 0 or more, and not {seed!r}.")
    defaults = _defaults.get(model, Defaults())
    options = replace(defaults.options, target_accept=settings.pop("target_accept", defaults.options.target_accept))
    if unknown := [key for key in settings if key not in Sampler.model_fields]:
        known = ["seed", "target_accept", *Sampler.model_fields]
        raise StudyError(f'"{unknown[0]}" is not a setting of the sampler. {suggest(unknown[0], known)}')
    if "draws" in settings:
        settings = {"retries": 0} | settings
    try:
        sampler = Sampler.model_validate(defaults.sampler.model_dump() | settings)
    except ValidationError as error:
        fault = error.errors()[0]
        raise StudyError(" ".join([*(f"{key}:" for key in fault["loc"]), fault["msg"]])) from None
    rng = np.random.default_rng(defaults.seed if seed is None else seed)
    progress = FitProgress(lambda message: warnings.warn(f"{message}.", stacklevel=2))
    with threadpool_limits(1):
        fit = sample(model, sampler, rng, defaults.label, options, progress, is_tested=False)
    if fit.failure:
        warnings.warn(fit.failure, stacklevel=3)
    groups = fit.groups()
    if lacking := [each.name for each in model.observed_RVs if each.name not in groups["posterior_predictive"]]:
        warnings.warn(f"There are no predictions of {', '.join(lacking)}, which cannot be simulated.", stacklevel=3)
    return from_groups(groups)
