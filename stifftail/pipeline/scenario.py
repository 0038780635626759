"""`stifftail scenario`: put a question to a stored fit, with no refit and no heavy import."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import h5py
from pydantic import ValidationError

from models_bayes.fitting.stored import StoredFit
from models_bayes.management.dynamics import Dynamics, read_dynamics
from models_bayes.management.questions import answer
from reports.messages import with_text
from stifftail.core.messages import as_columns
from stifftail.core.paths import POSTERIORS, Paths
from stifftail.errors import StudyError, suggest
from stifftail.study.management import MODELS, Scenarios
from stifftail.study.schema import check_seed


def ask(paths: Paths, questions: dict[str, Any], seed: int | None) -> list[dict[str, Any]]:
    """Answer questions that are written as the `scenarios` section of a study file, from the published fits."""
    try:
        settings = Scenarios.model_validate(questions)
    except ValidationError as error:
        faults = [
            f"{e['loc'][-1]}: {e['msg']}" if e["type"] != "value_error" else e["msg"].removeprefix("Value error, ")
            for e in error.errors()
        ]
        raise StudyError("\n".join(faults)) from None
    check_seed(seed)
    rows = []
    for question in settings.questions:
        models = [question.model] if question.model else MODELS
        fitted = next((found for model in models if (found := _stored(paths, model))), None)
        if not fitted:
            raise StudyError(
                f"{paths.published} holds no fit of {' or '.join(models)}. Add one to the study and build it."
            )
        for population in question.populations or fitted:
            if population not in fitted:
                raise StudyError(f'There is no fit for "{population}". {suggest(population, fitted)}')
            dynamics, built_with = fitted[population]
            answered = answer(question, dynamics, settings, built_with if seed is None else seed)
            rows += [{"population": population, **with_text(as_columns(row))} for row in answered.rows]
    return rows


def _stored(paths: Paths, model: str) -> dict[str, tuple[Dynamics, int]]:
    """The dynamics of each population that a model fitted, with the seed of its build."""
    found = {}
    failures = {fit.attributes["population"]: fit.backtest_failures(model) for fit in _fits(paths, "backtest")}
    for fit in _fits(paths, model):
        if dynamics := read_dynamics(fit):
            population = fit.attributes["population"]
            caveats = (*failures.get(population, ()), *dynamics.caveats)
            found[population] = replace(dynamics, caveats=caveats), int(fit.attributes["seed"])
    return found


def _fits(paths: Paths, analysis: str) -> Iterator[StoredFit]:
    """The published fits of an analysis. Each file stays open only until the next is asked for."""
    for path in sorted((paths.published / POSTERIORS).glob(f"{analysis}-*.nc")):
        with h5py.File(path) as file:
            stored = file["posterior"].attrs.items()
            attributes = {key: value.decode() if isinstance(value, bytes) else value for key, value in stored}
            yield StoredFit.of(file["posterior"], attributes)
