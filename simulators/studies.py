"""Hand simulated records to the product: as a study folder, or as marts straight to one analysis."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import yaml

import stifftail
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.population.process.records import CLASSIFIED, TOTALS
from models_bayes.registry import run_analysis
from reports.messages import with_text
from stifftail.core.ages import WORDS
from stifftail.study.analyses import ANALYSES, Analyses
from stifftail.study.schema import Study

SITES = {"population": pl.String, "site": pl.String, "year": pl.Int64, "weight": pl.Float64, "stratum": pl.String}


def write_study(folder: Path, files: Mapping[str, str | bytes] | None = None, **study: Any) -> Path:
    for name, content in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    text = yaml.safe_dump({"name": "Test", **study}, allow_unicode=True, sort_keys=False)
    (folder / "study.yml").write_text(text, encoding="utf-8")
    return folder


def worded(results: Results) -> Results:
    """The results with their text columns written, as a build would leave them."""
    for rows in results.rows.values():
        rows[:] = map(with_text, rows)
    return results


def analyse(name: str, settings: dict[str, Any], tables: dict[str, pl.DataFrame], **options: Any) -> Results:
    """Run one analysis on marts given as frames."""
    chosen = Analyses.model_validate({name: settings}).chosen()[name]
    return worded(run_analysis(chosen, Inputs(name, {"sites": pl.DataFrame(schema=SITES)} | tables, **options)))


def analyse_study(study: Study, tables: dict[str, pl.DataFrame], population: str) -> dict[str, Results]:
    """Run all of a study's analyses on one population of some marts."""
    chosen = study.analyses.chosen()
    found: dict[str, Results] = {}
    mine = {mart: rows.filter(pl.col("population") == population) for mart, rows in tables.items()}

    def earlier(name: str) -> dict[str | None, Any]:
        return {key: groups["posterior"] for key, groups in found[name].posteriors.items()} if name in found else {}

    for name in (name for name in ANALYSES if name in chosen):
        inputs = Inputs(name, mine, study.sampler, study.seed, earlier, chosen, study.background)
        found[name] = worded(run_analysis(chosen[name], inputs))
    return found


def checked_marts(folder: Path) -> dict[str, pl.DataFrame]:
    """Every mart that an analysis reads, for a study folder."""
    checked = stifftail.check(folder)
    marts = {mart for declared in ANALYSES.values() for mart in declared.analysis.marts}
    return {mart: checked.query(f"from marts.{mart} order by all") for mart in marts}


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
    monthly = pl.DataFrame(list(removals), schema=key | words | {"removed": pl.Float64}, orient="row")
    blank |= {"census_date": None}
    return {
        "annual_inputs": pl.DataFrame(
            [blank | dict.fromkeys(zeros.split(), 0.0) | row for row in annual], infer_schema_length=None
        ),
        "monthly_removals": monthly,
        "removal_events": monthly.with_columns(date=pl.date("year", "month", 20), ages=pl.col("age").replace(WORDS)),
        "plumage_counts": pl.DataFrame(
            list(plumage), schema=key | {"male_like": pl.Float64, "female_like": pl.Float64}, orient="row"
        ),
    }


def population_marts(
    totals: Mapping[int, float],
    classified: Iterable[tuple[Any, ...]] = (),
    removals: Iterable[tuple[Any, ...]] = (),
    rings: Iterable[tuple[Any, ...]] = (),
) -> dict[str, pl.DataFrame]:
    """The marts of an integrated model. Rows have the columns of each mart after the population; rings are adult."""
    words = dict.fromkeys(("timing", "ages", "sex"), pl.String)
    ring_columns = dict.fromkeys(("ringed_year", "recovered_year", "birds"), pl.Int64)
    frames = {
        "annual_totals": pl.DataFrame([(*pair, None) for pair in totals.items()], TOTALS, orient="row"),
        "classified": pl.DataFrame(list(classified), CLASSIFIED, orient="row"),
        "removal_events": pl.DataFrame(
            list(removals), {"year": pl.Int64, "date": pl.Date, **words, "removed": pl.Float64}, orient="row"
        ),
        "m_array": pl.DataFrame(list(rings), ring_columns, orient="row").with_columns(
            age=pl.lit("adult"), last_year=max(totals), not_shot=0
        ),
    }
    named = {mart: frame.with_columns(population=pl.lit("P")) for mart, frame in frames.items()}
    return survey_marts([{"year": year} for year in totals]) | named
