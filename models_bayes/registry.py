"""Find the module of an analysis from its declaration, and run it. The module is imported only when it has to run."""

from importlib import import_module
from types import ModuleType
from typing import Any

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.stored import identity
from models_bayes.unfitted import explain_if_empty
from stifftail.study.analyses import ANALYSES


def run_analysis(settings: Any, inputs: Inputs) -> Results:
    """Run the analysis that `inputs` names, and mark each posterior with the model and seed that made it."""
    results = _module(inputs.name).run(settings, inputs)
    explain_if_empty(results)
    for groups in results.posteriors.values():
        groups["posterior"].attrs |= identity(inputs.name) | {"seed": str(inputs.seed)}
    return results


def plans_of(settings: Any, inputs: Inputs) -> dict[str | None, Any] | None:
    """The `Plan` of each population, whose model is not yet sampled. None for an analysis that is never sampled."""
    module = _module(inputs.name)
    return module.plans(settings, inputs) if hasattr(module, "plans") else None


def _module(analysis: str) -> ModuleType:
    declared = ANALYSES[analysis]
    return import_module(f"models_bayes.{declared.family}.{declared.analysis.module or analysis}")
