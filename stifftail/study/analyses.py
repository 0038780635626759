"""The `analyses` section of the study file."""

from typing import Any, Self

from pydantic import model_validator

from stifftail.study.base import Settings
from stifftail.study.index import Indicator, SiteIndex
from stifftail.study.management import MODELS, Backtest, Scenarios, SurveyDesign, SustainableTake
from stifftail.study.population import Depletion, HarvestModel, HarvestRate, Integrated, Parts
from stifftail.study.ratios import AgeRatio, Culling, Growth, PlumageRatio


class Analyses(Settings):
    """What to estimate. Write `name: {}` to run an analysis with its defaults."""

    site_index: SiteIndex | None = None
    """Totals and trends from site counts with gaps."""
    indicator: Indicator | None = None
    """A multi-species index."""
    growth: Growth | None = None
    """Growth over periods."""
    plumage_ratio: PlumageRatio | None = None
    """Survival and recruitment from plumage."""
    removal_age_ratio: AgeRatio | None = None
    """Survival and recruitment from the age of removals."""
    culling: Culling | None = None
    """Culling index and regimes."""
    integrated: Integrated | None = None
    """Integrated population model."""
    nest_survival: Parts | None = None
    """Nest survival alone."""
    brood_survival: Parts | None = None
    """Chick survival alone."""
    ring_survival: Parts | None = None
    """Survival from ring recoveries alone."""
    recapture_survival: Parts | None = None
    """Apparent survival from live recaptures alone."""
    harvest_rate: HarvestRate | None = None
    """Harvest rates from ring recoveries, and size from the bag."""
    harvest_model: HarvestModel | None = None
    """True size and natural rates under culling."""
    depletion: Depletion | None = None
    """Size from catch and effort alone."""
    backtest: Backtest | None = None
    """How well a population model would have forecast the last years."""
    scenarios: Scenarios | None = None
    """Projections and goals."""
    sustainable_take: SustainableTake | None = None
    """How many could be taken."""
    survey_design: SurveyDesign | None = None
    """How many animals to classify."""

    @model_validator(mode="before")
    @classmethod
    def _a_bare_name_means_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {name: {} if settings is None else settings for name, settings in given.items()}
        return given

    def chosen(self) -> dict[str, Any]:
        """The settings of each analysis to run."""
        return {name: settings for name, settings in self if settings is not None}

    def populations_asked_about(self) -> list[tuple[str, str]]:
        """Each key and name of an analysis that would find a misspelling only after another's long fit."""
        questions = self.scenarios.questions if self.scenarios else ()
        named = [("backtest", name) for name in (self.backtest.populations if self.backtest else ())]
        named += [("scenarios", name) for question in questions for name in question.populations]
        return [(f"analyses.{analysis}.populations", name) for analysis, name in named]

    @property
    def fill_absent_rows(self) -> bool:
        """Whether a site with no row is filled in. This is all that the gate needs to know of the analyses."""
        return self.site_index is not None and self.site_index.absent_rows == "not_visited"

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
