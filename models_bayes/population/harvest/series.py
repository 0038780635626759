"""One population's records, as the harvest model reads them."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import Inputs
from stifftail.study.population import HarvestModel

FEWEST_COUNTS = 4


@dataclass
class Series:
    """Arrays by census. Removals are those from that census to the next, so they have one entry fewer."""

    years: np.ndarray
    counts: np.ndarray
    """NaN where there was no census."""
    count_cv: np.ndarray
    """Known error of a total that was partly imputed."""
    male_like: np.ndarray
    female_like: np.ndarray
    midwinter_adults: np.ndarray
    midwinter_immatures: np.ndarray
    before: np.ndarray
    adults_after: np.ndarray
    young_after: np.ndarray
    unaged_after: np.ndarray
    undated_before_share: float | None
    """The share of undated removals put before breeding; None when there are none."""
    has_timed_removals: bool

    @property
    def after(self) -> np.ndarray:
        return self.adults_after + self.young_after + self.unaged_after


def read_series(settings: HarvestModel, inputs: Inputs, population: str) -> Series | None:
    """None when there are too few counts to fit."""
    annual = inputs.of("annual_inputs", population)
    counts = {year: (count, 0.0) for year, count in annual["year", "count"].drop_nulls().rows()}
    if settings.totals == "site_index":
        counts = {y: (np.median(d), d.std() / max(d.mean(), 1)) for y, d in inputs.index_totals(population).items()}
    counts = {year: count for year, count in counts.items() if settings.years.holds(year)}
    if len(counts) < FEWEST_COUNTS or not any(count for count, _ in counts.values()):
        return None
    years = np.arange(min(counts), max(counts) + 1)

    def column(name: str) -> np.ndarray:
        values = dict(annual["year", name].drop_nulls().rows())
        return np.array([values.get(year, 0.0) for year in years], float)

    removals = inputs.of("monthly_removals", population).filter(
        pl.col("age") != "egg", pl.col("year").is_between(years[0], years[-1] - 1)
    )

    def removed(timing: str, age: str | None = None) -> np.ndarray:
        rows = removals.filter(timing=timing, **({"age": age} if age else {}))
        return np.bincount(rows["year"].to_numpy() - years[0], rows["removed"].to_numpy(), len(years) - 1).astype(float)

    before, undated = removed("before_breeding"), removed("unknown")
    share = before.sum() / max(before.sum() + removed("after_breeding").sum(), 1e-9)
    after = {
        age: removed("after_breeding", age) + (1 - share) * removed("unknown", age)
        for age in ("adult", "immature", "unknown")
    }
    return Series(
        years=years,
        counts=np.array([counts.get(year, (np.nan,))[0] for year in years], float),
        count_cv=np.array([counts.get(year, (0, 0))[1] for year in years], float),
        male_like=column("male_like"),
        female_like=column("female_like"),
        midwinter_adults=column("midwinter_removed_adult"),
        midwinter_immatures=column("midwinter_removed_immature"),
        before=before + share * undated,
        adults_after=after["adult"],
        young_after=after["immature"],
        unaged_after=after["unknown"],
        undated_before_share=share if undated.any() else None,
        has_timed_removals=bool(before.any() or removed("after_breeding").any()),
    )
