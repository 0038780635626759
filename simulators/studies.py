"""Hand simulated records to the product: as a study folder, or as marts straight to one analysis."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.registry import run_analysis
from stifftail.study.analyses import Analyses


def write_study(folder: Path, files: Mapping[str, str | bytes] | None = None, **study: Any) -> Path:
    for name, content in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    text = yaml.safe_dump({"name": "Test", **study}, allow_unicode=True, sort_keys=False)
    (folder / "study.yml").write_text(text, encoding="utf-8")
    return folder


def analyse(name: str, settings: dict[str, Any], tables: dict[str, pl.DataFrame], **options: Any) -> Results:
    """Run one analysis on marts given as frames."""
    chosen = Analyses.model_validate({name: settings}).chosen()[name]
    return run_analysis(chosen, Inputs(name, tables, **options))


def survey_marts(
    annual: list[dict[str, Any]], removals: Iterable[tuple[Any, ...]] = (), plumage: Iterable[tuple[Any, ...]] = ()
) -> dict[str, pl.DataFrame]:
    """The survey marts from a few columns of each; the others take their empty value."""
    zeros = (
        "removed_adult removed_immature removed_unaged removed_before_breeding removed_adult_before_breeding "
        "removed_young_before_breeding removed_timing_unknown midwinter_removed_adult midwinter_removed_immature"
    )
    blank = {"population": "P", "count": None, "qualifier": None, "male_like": None, "female_like": None}
    key = {"population": pl.String, "year": pl.Int64, "month": pl.Int64}
    words = dict.fromkeys(("age", "sex", "timing"), pl.String)
    return {
        "annual_inputs": pl.DataFrame(
            [blank | dict.fromkeys(zeros.split(), 0.0) | row for row in annual], infer_schema_length=None
        ),
        "monthly_removals": pl.DataFrame(list(removals), schema=key | words | {"removed": pl.Float64}, orient="row"),
        "plumage_counts": pl.DataFrame(
            list(plumage), schema=key | {"male_like": pl.Float64, "female_like": pl.Float64}, orient="row"
        ),
    }
