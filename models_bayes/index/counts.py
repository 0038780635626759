"""One population's counts, laid out by site and occasion."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from stifftail.study.index import SiteIndex

LOWER_BOUNDS = ("at_least", "incomplete", "present")


@dataclass
class SiteCounts:
    """An occasion is a year, or a year and month. The four arrays of counts are sorted by site."""

    sites: list[str]
    years: np.ndarray
    """Every year from the first count to the last."""
    occasion_year: np.ndarray
    """Each occasion's place in `years`. Occasions run through all years and months, counted or not."""
    occasion_month: np.ndarray
    site: np.ndarray
    occasion: np.ndarray
    count: np.ndarray
    is_bound: np.ndarray
    uneven_visits: bool
    """Whether a yearly count is the highest of a varying number of months."""

    @property
    def months(self) -> int:
        return int(self.occasion_month.max()) + 1

    @property
    def counted(self) -> np.ndarray:
        """By year, whether any site has a complete count. Lower bounds alone cannot fix a year's level."""
        return np.bincount(self.occasion_year[self.occasion], ~self.is_bound, len(self.years)) > 0


def lay_out(rows: pl.DataFrame, settings: SiteIndex) -> SiteCounts | None:
    """From marts.site_counts. None when no animal was counted, or in fewer than two years."""
    if settings.months:
        rows = rows.filter(pl.col("month").is_null() | pl.col("month").is_in(settings.months))
    rows = rows.with_columns(
        pl.col("site").fill_null(""),
        count=pl.when(qualifier="present").then(1.0).otherwise("count"),
        is_bound=pl.col("qualifier").is_in(LOWER_BOUNDS).fill_null(False),
    )
    uneven = False
    if settings.visits == "yearly":
        uneven = rows.drop_nulls("count").group_by("site", "year").len()["len"].n_unique() > 1
        rows = rows.with_columns(month=0).sort("count", pl.col("is_bound"), descending=[True, False], nulls_last=True)
    rows = rows.unique(["site", "year", "month"], keep="first")
    made = rows.drop_nulls("count")
    if made.filter(~pl.col("is_bound"))["year"].n_unique() < 2 or not made["count"].sum():
        return None
    if settings.absent_rows == "none_seen":
        # Only on occasions when the survey ran at all, and never where a blank row marks a missed visit.
        grid = made.select("site").unique().join(made.select("year", "month").unique(), how="cross")
        zeros = grid.join(rows, on=["site", "year", "month"], how="anti").with_columns(count=0.0, is_bound=False)
        made = pl.concat([made, zeros], how="diagonal")
    made = made.sort("site", "year", "month")
    sites, site = np.unique(made["site"].to_numpy(), return_inverse=True)
    months, month = np.unique(made["month"].to_numpy(), return_inverse=True)
    year = made["year"].to_numpy()
    years = np.arange(year.min(), year.max() + 1)
    occasion_year, occasion_month = np.divmod(np.arange(len(years) * len(months)), len(months))
    occasion = (year - years[0]) * len(months) + month
    count, is_bound = made["count"].to_numpy(), made["is_bound"].to_numpy()
    return SiteCounts(sites.tolist(), years, occasion_year, occasion_month, site, occasion, count, is_bound, uneven)
