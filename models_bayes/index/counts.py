"""One population's counts, as arrays by site, year and month."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from stifftail.study.index import SiteIndex

LOWER_BOUNDS = ("at_least", "incomplete", "present")
NO_STRATUM = "(none)"


@dataclass(frozen=True)
class SiteCounts:
    """One population's counts at every site, with the weights and strata of the sites."""

    sites: np.ndarray
    years: np.ndarray
    """Every year from the first count to the last."""
    count: np.ndarray
    """The counts by site, year and month, with one month where visits are yearly. A missing count is 0 here."""
    is_complete: np.ndarray
    is_bound: np.ndarray
    """Whether the count is only a lower bound."""
    is_partial: np.ndarray
    """Whether the count is a lower bound because only part of the site was covered."""
    weight: np.ndarray
    """The weight of each site in each year."""
    stratum: np.ndarray
    """The stratum of each site."""
    uneven_visits: bool = False
    """Whether a yearly count is the highest of a varying number of months."""

    @property
    def is_made(self) -> np.ndarray:
        return self.is_complete | self.is_bound

    @property
    def counted(self) -> np.ndarray:
        """Whether any site has a complete count, for each year. Lower bounds alone cannot fix a year's level."""
        return self.is_complete.sum(axis=(0, 2)) > 0

    def total(self, cells: np.ndarray) -> np.ndarray:
        """The yearly total of values by site, year and month: weighted, summed over sites and averaged over months."""
        return (self.weight * cells.mean(axis=2)).sum(axis=0)

    def at_sites(self, chosen: np.ndarray) -> "SiteCounts":
        by_site = ("sites", "count", "is_complete", "is_bound", "is_partial", "weight", "stratum")
        return replace(self, **{name: getattr(self, name)[chosen] for name in by_site})

    def in_years(self, chosen: np.ndarray) -> "SiteCounts":
        """The counts of the chosen years only. Other years are blanked, and cut off if they lie at either end."""
        span, kept = slice(*np.flatnonzero(chosen)[[0, -1]] + [0, 1]), chosen[:, None]
        cells = {
            name: (getattr(self, name) * kept)[:, span] for name in ("count", "is_complete", "is_bound", "is_partial")
        }
        cut = replace(self, years=self.years[span], weight=self.weight[:, span], **cells)
        return cut.at_sites(cut.is_made.sum(axis=(1, 2)) > 0)


def in_months(rows: pl.DataFrame, settings: SiteIndex) -> pl.DataFrame:
    """The rows of marts.site_counts that are used. Where visits are yearly, all have month 0."""
    if settings.months:
        rows = rows.filter(pl.col("month").is_null() | pl.col("month").is_in(settings.months))
    return rows.with_columns(pl.col("site").fill_null(""), **({"month": 0} if settings.visits == "yearly" else {}))


def lay_out(
    rows: pl.DataFrame, sites: pl.DataFrame, settings: SiteIndex, visits: pl.DataFrame | None
) -> SiteCounts | None:
    """Arrange rows of marts.site_counts as arrays. None if there are no counts.

    `sites` is from marts.sites. `visits` lists those made for any population, where a visit with no row means a zero.
    """
    rows = rows.with_columns(
        count=pl.when(qualifier="present").then(1.0).otherwise("count"),
        is_bound=pl.col("qualifier").is_in(LOWER_BOUNDS).fill_null(False),
    )
    key = ["site", "year", "month"]
    uneven = settings.visits == "yearly" and rows.drop_nulls("count").group_by(key).len()["len"].n_unique() > 1
    rows = rows.sort("count", "is_bound", descending=[True, False], nulls_last=True).unique(key, keep="first")
    if (made := rows.drop_nulls("count")).is_empty():
        return None
    if settings.absent_rows == "none_seen":
        # Only on occasions when the survey ran at all.
        visits = made.select("site").unique().join(made.select("year", "month").unique(), how="cross")
    if visits is not None:  # Never where a blank row marks a missed visit.
        zeros = visits.join(rows, on=key, how="anti").with_columns(count=0.0, is_bound=False)
        made = pl.concat([made, zeros], how="diagonal")
    names, years = (
        made["site"].unique().sort(),
        np.arange(made["year"].to_numpy().min(), made["year"].to_numpy().max() + 1),
    )
    site, month = (made[column].rank("dense").to_numpy().astype(int) - 1 for column in ("site", "month"))
    cell = site, made["year"].to_numpy() - years[0], month
    count = np.zeros((len(names), len(years), month.max() + 1))
    is_complete, is_bound, is_partial = np.zeros((3, *count.shape), bool)
    count[cell], is_bound[cell], is_complete[cell] = made["count"], made["is_bound"], ~made["is_bound"]
    is_partial[cell] = (made["qualifier"] == "incomplete").fill_null(False)
    weight, stratum = _weights_and_strata(sites, names, years)
    return SiteCounts(names.to_numpy(), years, count, is_complete, is_bound, is_partial, weight, stratum, uneven)


def _weights_and_strata(sites: pl.DataFrame, names: pl.Series, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each site's weights by year, and its stratum. A weight holds until the next; the first also holds before it."""
    place = {name: at for at, name in enumerate(names)}
    weight, stratum = np.ones((len(names), len(years))), np.full(len(names), NO_STRATUM, object)
    weighed = set()
    for site, year, own_weight, own_stratum in sites.sort("year")["site", "year", "weight", "stratum"].rows():
        if (at := place.get(site or "")) is None:
            continue
        stratum[at] = own_stratum or NO_STRATUM
        if own_weight is not None:
            weight[at, years >= year if at in weighed else slice(None)] = own_weight
            weighed.add(at)
    return weight, stratum
