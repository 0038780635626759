"""The `scenarios` analysis: put the study's questions to its fitted models."""

from dataclasses import replace

from models_bayes.fitting import parallel
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.stored import StoredFit
from models_bayes.management.dynamics import Dynamics, read_dynamics
from models_bayes.management.questions import answer
from stifftail.errors import StudyError
from stifftail.study.management import MODELS, Conditions, Scenario, Scenarios


def run(settings: Scenarios, inputs: Inputs) -> Results:
    fits: dict[str, dict[str, Dynamics]] = {model: fitted(inputs, model) for model in MODELS if model in inputs.linked}
    asked = []
    for question in settings.questions:
        model: str = question.model or next(name for name in MODELS if name in fits)
        if not fits[model]:
            needs = "catches that fall" if model == "depletion" else "a series of totals"
            raise inputs.error("", f"`{model}` gave no population to project. It needs {needs}.")
        inputs.require_fitted(question.populations, list(fits[model]))
        asked += [(question, model, population) for population in question.populations or fits[model]]

    def put(results: Results, question: Conditions, model: str, population: str) -> None:
        try:
            with parallel.heavy():
                table, rows = answer(question, fits[model][population], settings, inputs.seed)
        except StudyError as error:
            named = f'"{question.name}": ' if isinstance(question, Scenario) else ""
            raise inputs.error("", f"{named}{error}") from None
        for row in rows:
            results.add(table, population, model=model, **row)

    return inputs.each(lambda results, one: put(results, *one), asked)


def fitted(inputs: Inputs, model: str) -> dict[str, Dynamics]:
    """The dynamics of each population that a model can project, with the caveat of any backtest that it failed."""
    found = {}
    for population, posterior in inputs.earlier(model).items():
        if dynamics := read_dynamics(StoredFit.of(posterior)):
            failures = inputs.backtest_failures(model, str(population))
            found[str(population)] = replace(dynamics, caveats=(*failures, *dynamics.caveats))
    return found
