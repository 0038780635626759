"""What each analysis reads. Its module is imported only when it has to run."""

from typing import NamedTuple


class Analysis(NamedTuple):
    marts: tuple[str, ...]
    draws_on: tuple[str, ...] = ()
    """Analyses whose posteriors and settings it may read. They come before it in this table."""
    module: str | None = None
    """The module whose `run` fits it, if not the one of its own name."""


_SURVEY = ("annual_inputs", "monthly_removals", "plumage_counts")
_NESTS = ("nest_exposure", "nest_histories")
_BREEDING = ("clutches", "hatching", "productivity", "brood_counts", *_NESTS)

ANALYSES = {
    "site_index": Analysis(("site_counts",), module="index.analysis"),
    "growth": Analysis(("annual_inputs",)),
    "plumage_ratio": Analysis(_SURVEY, ("growth", "site_index")),
    "removal_age_ratio": Analysis(("annual_inputs",), ("growth", "site_index")),
    "method_comparison": Analysis((), ("plumage_ratio", "removal_age_ratio")),
    "culling": Analysis(_SURVEY, ("growth", "plumage_ratio", "removal_age_ratio")),
    "integrated": Analysis((*_BREEDING, "m_array", "annual_totals", "annual_inputs", "covariates"), ("site_index",)),
    "nest_survival": Analysis((*_NESTS, "covariates"), module="integrated"),
    "brood_survival": Analysis(("brood_counts", "covariates"), module="integrated"),
    "ring_survival": Analysis(("m_array", "covariates"), module="integrated"),
    "harvest_model": Analysis(_SURVEY, ("plumage_ratio", "site_index"), "harvest.analysis"),
    "scenarios": Analysis((), ("harvest_model", "integrated"), "management.scenarios"),
    "sustainable_take": Analysis(("annual_inputs",), ("harvest_model", "integrated")),
    "survey_design": Analysis((), ("plumage_ratio",)),
}
