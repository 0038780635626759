"""`stifftail scenario`: put a question to a stored fit, with no refit and no heavy import."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import h5py
from pydantic import ValidationError

from models_bayes.management.backtest.verdicts import failures
from models_bayes.management.dynamics import Dynamics, read_dynamics
from models_bayes.management.questions import answer
from stifftail.core.paths import POSTERIORS, Paths
from stifftail.errors import StudyError, suggest
from stifftail.study.management import MODELS, Scenarios
from stifftail.study.schema import check_seed


def ask(paths: Paths, questions: dict[str, Any], seed: int | None) -> list[dict[str, Any]]:
    """`questions` is written as the `scenarios` section of a study file."""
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
            raise StudyError(f"{paths.out} holds no fit of {' or '.join(models)}. Add one to the study and build it.")
        for population in question.populations or fitted:
            if population not in fitted:
                raise StudyError(f'There is no fit for "{population}". {suggest(population, fitted)}')
            dynamics, built_with = fitted[population]
            _, answers = answer(question, dynamics, settings, built_with if seed is None else seed)
            rows += [{"population": population, **row} for row in answers]
    return rows


def _stored(paths: Paths, model: str) -> dict[str, tuple[Dynamics, int]]:
    found = {}
    backtests = {attributes["population"]: attributes for _, attributes in _posteriors(paths, "backtest")}
    for posterior, attributes in _posteriors(paths, model):
        if dynamics := read_dynamics(posterior, attributes):
            caveats = failures(backtests.get(attributes["population"]), model) + dynamics.caveats
            found[attributes["population"]] = replace(dynamics, caveats=caveats), int(attributes["seed"])
    return found


def _posteriors(paths: Paths, analysis: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each is open only until the next is asked for."""
    for path in sorted((paths.out / POSTERIORS).glob(f"{analysis}-*.nc")):
        with h5py.File(path) as file:
            stored = file["posterior"].attrs.items()
            yield (
                file["posterior"],
                {key: value.decode() if isinstance(value, bytes) else value for key, value in stored},
            )
