"""One population's rows of the marts that a population model reads."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import Inputs
from stifftail.core.ages import ANY_AGE, Ages
from stifftail.study.base import Span

Source = Literal["totals", "census", "site_index"]
TOTALS = {"year": pl.Int64, "total": pl.Float64, "se": pl.Float64}
CLASSIFIED = {"year": pl.Int64, "date": pl.Date, "ages": pl.String, "sexes": pl.String, "count": pl.Float64}
SEARCHES = {
    "site": pl.String, "date": pl.Date, "year": pl.Int64, "period": pl.String, "occasion": pl.Int64,
    "method": pl.String, "effort_unit": pl.String, "effort": pl.Float64, "removed": pl.Float64,
}  # fmt: skip


@dataclass
class Records:
    """The totals, removals, classified animals and searches of one population."""

    source: Source
    totals: pl.DataFrame
    """One row per year with a total, in the columns year, total and se."""
    annual: pl.DataFrame
    removals: pl.DataFrame
    classified: pl.DataFrame
    searches: pl.DataFrame

    @property
    def plumage(self) -> pl.DataFrame:
        return self.annual.filter(pl.col("male_like").cast(float) + pl.col("female_like").cast(float) > 0)

    def removed(self, sex: str | None = None) -> float:
        return float((self.removals.filter(sex=sex) if sex else self.removals)["removed"].sum())

    @property
    def has_sexed_samples(self) -> bool:
        return bool(self.classified["sexes"].str.contains("male").any())


def read_records(inputs: Inputs, population: str, source: Source | None, span: Span) -> Records:
    """Read one population's records. With no `source`, its totals are `totals` records if any, else the census."""
    annual = inputs.of("annual_inputs", population)
    totals = inputs.of("annual_totals", population).drop_nulls("total") if "annual_totals" in inputs.tables else None
    source = source or ("census" if totals is None or totals.is_empty() else "totals")
    if source == "site_index":
        rows = [(year, np.median(d), d.std()) for year, d in inputs.index_totals(population).items()]
        totals = pl.DataFrame(rows, schema=TOTALS, orient="row")
    elif source == "census" or totals is None:
        totals = annual.select("year", total="count", se=None).drop_nulls("total")
    classified = pl.DataFrame(schema=CLASSIFIED)
    if "classified" in inputs.tables:
        classified = inputs.of("classified", population)
    removals = inputs.of("removal_events", population)
    within = pl.col("year").is_between(*span.ends)
    return Records(
        source,
        totals.filter(within),
        annual.filter(within),
        _oldest_left_open(removals),
        _oldest_left_open(classified).filter(within),
        inputs.of("searches", population) if "searches" in inputs.tables else pl.DataFrame(schema=SEARCHES),
    )


def _oldest_left_open(rows: pl.DataFrame) -> pl.DataFrame:
    """Make the oldest age an open class. In records of ages 0, 1 and 2 alone, 2 holds all older animals too."""
    named = {part: Ages.read(part) for ages in rows["ages"].unique() for part in ages.split(";")}
    aged = {part: ages for part, ages in named.items() if ages != ANY_AGE}
    if not aged or any(ages.oldest == np.inf for ages in aged.values()):
        return rows
    part, oldest = max(aged.items(), key=lambda item: item[1].oldest)
    if oldest.youngest == 0 or len(aged) == 1:
        return rows
    parts = pl.col("ages").str.split(";").list.eval(pl.element().replace(part, f"{oldest.youngest}+"))
    return rows.with_columns(parts.list.join(";"))
