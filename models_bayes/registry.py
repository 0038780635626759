"""Find the module of an analysis from its declaration, and run it. The module is imported only when it has to run."""

from importlib import import_module
from typing import Any

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.stored import identity
from models_bayes.unfitted import explain_if_empty
from stifftail.study.analyses import ANALYSES


def run_analysis(settings: Any, inputs: Inputs) -> Results:
    """Run the analysis that `inputs` names, and mark each posterior with the model and seed that made it."""
    declared = ANALYSES[inputs.name]
    module = import_module(f"models_bayes.{declared.family}.{declared.analysis.module or inputs.name}")
    results = module.run(settings, inputs)
    explain_if_empty(results)
    for groups in results.posteriors.values():
        groups["posterior"].attrs |= identity(inputs.name) | {"seed": str(inputs.seed)}
    return results
