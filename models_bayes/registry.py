"""What each analysis reads. Its module, of the same name, is imported only when it has to run."""

from typing import NamedTuple


class Analysis(NamedTuple):
    marts: tuple[str, ...]
    draws_on: tuple[str, ...] = ()
    """Analyses whose posteriors and settings it may read. They come before it in this table."""


_SURVEY = ("annual_inputs", "monthly_removals", "plumage_counts")

ANALYSES = {
    "growth": Analysis(("annual_inputs",)),
    "plumage_ratio": Analysis(_SURVEY, ("growth", "site_index")),
    "removal_age_ratio": Analysis(("annual_inputs",), ("growth", "site_index")),
    "method_comparison": Analysis((), ("plumage_ratio", "removal_age_ratio")),
    "culling": Analysis(_SURVEY, ("growth", "plumage_ratio", "removal_age_ratio")),
}
