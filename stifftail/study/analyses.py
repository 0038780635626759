"""The `analyses` section of the study file, and the list of all analyses that follows from it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from stifftail.study.base import Analysis, Settings
from stifftail.study.index import IndexAnalyses
from stifftail.study.management import MODELS, PROJECTED, ManagementAnalyses
from stifftail.study.population import PopulationAnalyses
from stifftail.study.ratios import RATIO_METHODS, RatioAnalyses

FAMILIES: dict[str, type[Settings]] = {
    "index": IndexAnalyses,
    "ratios": RatioAnalyses,
    "population": PopulationAnalyses,
    "management": ManagementAnalyses,
}


class Declared(NamedTuple):
    """An analysis with its family."""

    family: str
    analysis: Analysis
    description: str = ""
    runs_with: Callable[[set[str]], bool] | None = None
    """For an analysis with no key of its own, the test on a study's analyses that makes it run."""


AUTOMATIC = {
    "method_comparison": Declared(
        "ratios",
        Analysis(draws_on=RATIO_METHODS),
        runs_with=lambda chosen: len(chosen.intersection(RATIO_METHODS)) > 1,
    ),
    "outlook": Declared(
        "management",
        Analysis(draws_on=(*PROJECTED, "scenarios"), module="what_if"),
        runs_with=lambda chosen: bool({"harvest_model", "integrated", "scenarios"} & chosen),
    ),
}
"""The analyses that a study does not ask for. Each runs straight after the last one that it draws on."""


def _in_running_order() -> Iterator[tuple[str, Declared]]:
    for family, section in FAMILIES.items():
        for name, field in section.model_fields.items():
            [analysis] = [item for item in field.metadata if isinstance(item, Analysis)]
            yield name, Declared(family, analysis, field.description or "")
            yield from ((other, found) for other, found in AUTOMATIC.items() if found.analysis.draws_on[-1] == name)


ANALYSES = dict(_in_running_order())


# pydantic lists the fields of the last base first.
class Analyses(ManagementAnalyses, PopulationAnalyses, RatioAnalyses, IndexAnalyses):
    """What to estimate. Write `name: {}` to run an analysis with its defaults."""

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name_means_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {name: {} if settings is None else settings for name, settings in given.items()}
        return given

    def chosen(self) -> dict[str, Any]:
        """The settings of each analysis that the study asks for."""
        return {name: settings for name, settings in self if settings is not None}

    def extended(self) -> dict[str, str]:
        """The study's own function for each analysis that names one, as `file.py:function`."""
        return {name: given.extend for name, given in self.chosen().items() if getattr(given, "extend", None)}

    def to_run(self) -> dict[str, Any]:
        """The settings of every analysis that a build runs, in running order. An automatic one has None."""
        chosen = self.chosen()
        return {
            name: chosen.get(name)
            for name, declared in ANALYSES.items()
            if name in chosen or (declared.runs_with and declared.runs_with(set(chosen)))
        }

    def populations_asked_about(self) -> list[tuple[str, str]]:
        """The populations that the later analyses name, each with its key, to be checked before any long fit."""
        questions = self.scenarios.questions if self.scenarios else ()
        named = [("backtest", name) for name in (self.backtest.populations if self.backtest else ())]
        named += [("scenarios", name) for question in questions for name in question.populations]
        return [(f"analyses.{analysis}.populations", name) for analysis, name in named]

    @property
    def for_the_gate(self) -> dict[str, bool]:
        """All that the gate needs to know of the analyses, as columns of raw.settings."""
        return {
            "warns_of_no_zeros": self.site_index is not None and self.site_index.absent_rows == "not_visited",
            "has_site_index": self.site_index is not None,
            "states_index_scale": self.indicator is not None and "scale" in self.indicator.model_fields_set,
        }

    @model_validator(mode="after")
    def _each_has_what_it_draws_on(self) -> Self:
        chosen = self.chosen()
        needs = [
            (name, "site_index") for name, given in chosen.items() if getattr(given, "totals", None) == "site_index"
        ]
        if self.indicator and self.indicator.indices == "site_index":
            needs.append(("indicator", "site_index"))
        if self.backtest:
            needs.append(("backtest", self.backtest.model or ("harvest_model" if self.harvest_model else "integrated")))
        if self.survey_design:
            needs.append(("survey_design", "plumage_ratio"))
        for question in self.scenarios.questions if self.scenarios else ():
            needs.append(("scenarios", question.model or next((m for m in MODELS if m in chosen), MODELS[0])))
        for name, other in needs:
            if other not in chosen:
                raise ValueError(f"`{name}` draws on `{other}`. Add `{other}: {{}}`.")
        return self
