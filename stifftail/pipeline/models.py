"""`stifftail.model` and `stifftail.sample`: check a study, and open one of its models."""

from typing import Any

from models_bayes.opening import open_model, sample_model
from stifftail.pipeline.extensions import extensions_of
from stifftail.pipeline.queries import reading
from stifftail.pipeline.run import Pipeline

__all__ = ["model_of", "sample_model"]


def model_of(pipeline: Pipeline, analysis: str, population: str | None) -> Any:
    pipeline.check()
    with reading(pipeline.paths, checked=True) as con:
        return open_model(con, pipeline.study, analysis, population, extensions_of(pipeline.study, pipeline.paths))
