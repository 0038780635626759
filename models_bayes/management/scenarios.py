"""The `scenarios` analysis: put the study's questions to its fitted models."""

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.management.dynamics import read_dynamics
from models_bayes.management.questions import answer
from stifftail.errors import StudyError
from stifftail.study.management import MODELS, Scenario, Scenarios


def run(settings: Scenarios, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    for question in settings.questions:
        model: str = question.model or next(name for name in MODELS if name in inputs.linked)
        fitted = {
            str(name): dynamics for name, p in inputs.earlier(model).items() if (dynamics := read_dynamics(p, p.attrs))
        }
        if not fitted:
            needs = "catches that fall" if model == "depletion" else "a series of totals"
            raise inputs.error("", f"`{model}` gave no population to project. It needs {needs}.")
        inputs.require_populations("populations", question.populations, list(fitted))
        for population in question.populations or fitted:
            try:
                table, rows = answer(question, fitted[population], settings, inputs.seed)
            except StudyError as error:
                named = f'"{question.name}": ' if isinstance(question, Scenario) else ""
                raise inputs.error("", f"{named}{error}") from None
            for row in rows:
                results.add(table, population, model=model, **row)
    return results
