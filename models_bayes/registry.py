"""Where each analysis lives and what it reads. Its module is imported only when it has to run."""

from importlib import import_module
from typing import Any, Literal, NamedTuple

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results

Family = Literal["ratios", "index", "population", "management"]


class Analysis(NamedTuple):
    family: Family
    marts: tuple[str, ...]
    draws_on: tuple[str, ...] = ()
    """Analyses whose posteriors and settings it may read. They come before it in this table."""
    module: str | None = None
    """The module of its family whose `run` fits it, if not the one of its own name."""


_SURVEY = ("annual_inputs", "monthly_removals", "plumage_counts")
_REMOVALS = ("removal_events", "searches")
_NESTS = ("nest_exposure", "nest_histories")
_BREEDING = ("clutches", "hatching", "productivity", "brood_counts", *_NESTS)
_LIFE_CYCLE = (*_BREEDING, *_SURVEY, *_REMOVALS, "m_array", "live_m_array", "annual_totals", "classified", "covariates")
_PROJECTED = ("harvest_model", "integrated", "depletion", "backtest")

ANALYSES = {
    "site_index": Analysis("index", ("site_counts", "sites")),
    "indicator": Analysis("index", ("indices", "site_counts"), ("site_index",)),
    "growth": Analysis("ratios", ("annual_inputs",), ("site_index",)),
    "plumage_ratio": Analysis("ratios", _SURVEY, ("growth", "site_index")),
    "removal_age_ratio": Analysis("ratios", ("annual_inputs",), ("growth", "site_index")),
    "method_comparison": Analysis("ratios", (), ("plumage_ratio", "removal_age_ratio")),
    "culling": Analysis("ratios", _SURVEY, ("growth", "plumage_ratio", "removal_age_ratio", "site_index")),
    "integrated": Analysis("population", _LIFE_CYCLE, ("plumage_ratio", "site_index")),
    "nest_survival": Analysis("population", (*_NESTS, "covariates"), module="integrated"),
    "brood_survival": Analysis("population", ("brood_counts", "covariates"), module="integrated"),
    "ring_survival": Analysis("population", ("m_array", "covariates"), module="integrated"),
    "recapture_survival": Analysis("population", ("live_m_array", "covariates"), module="integrated"),
    "harvest_rate": Analysis(
        "population",
        ("m_array", "removal_events"),
    ),
    "harvest_model": Analysis("population", (*_SURVEY, *_REMOVALS), ("plumage_ratio", "site_index")),
    "depletion": Analysis("population", ("searches", "covariates"), module="depletion.analysis"),
    "backtest": Analysis(
        "management", _LIFE_CYCLE, ("harvest_model", "integrated", "plumage_ratio", "site_index"), "backtest.analysis"
    ),
    "scenarios": Analysis("management", (), _PROJECTED),
    "outlook": Analysis("management", (), (*_PROJECTED, "scenarios"), module="what_if"),
    "sustainable_take": Analysis("management", ("annual_inputs", "monthly_removals"), (*_PROJECTED, "site_index")),
    "survey_design": Analysis("management", (), ("plumage_ratio",)),
}


def run_analysis(settings: Any, inputs: Inputs) -> Results:
    """Run the analysis that `inputs` names."""
    analysis = ANALYSES[inputs.name]
    return import_module(f"models_bayes.{analysis.family}.{analysis.module or inputs.name}").run(settings, inputs)
