"""Settings of the site index and the multi-species indicator."""

from typing import Annotated, Literal

from pydantic import Field

from stifftail.study.base import Analysis, Month, Positive, Settings, Span, Texts, Year


class Trends(Settings):
    """The years over which trends are given, and their classes."""

    last_years: list[Annotated[int, Field(ge=2)]] = [5, 10, 25]
    """Give a trend over each of these numbers of latest years, as well as over all."""
    windows: dict[str, Span] = {}
    """Name: further years to give a trend over."""
    stable_within: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """The yearly change that parts TRIM's moderate classes from its strong ones."""


class SiteIndex(Trends):
    """Totals, indices and trends from site counts with gaps."""

    absent_rows: Literal["not_visited", "none_seen", "none_if_visited"] = "not_visited"
    """What it means when a site has no row for a visit. A row with a blank count is always a missed visit."""
    visits: Literal["yearly", "monthly"] = "yearly"
    """One count a site and season (its highest), or one a month with a month effect."""
    months: list[Month] = []
    """Months to use. Left out, all."""
    base_year: Year | None = None
    """Year in which the index is 100. Left out, the first with any animals."""
    dispersion_sd: Positive = 2
    """Highest coefficient of variation that the counts of a large site are taken to have."""


class Indicator(Trends):
    """A multi-species index, with each population as a species."""

    groups: dict[str, Texts] = {}
    """Name: its populations. Each gets an indicator, beside that of them all."""
    indices: Literal["site_index", "ready_made"] | None = None
    """Use only the study's own indices, or only `indices` records. Left out, its own where it has them."""
    scale: Literal["linear", "log", "log10"] = "linear"
    """The scale of the ready-made indices and their standard errors."""
    base_year: Year | None = None
    """Year in which the indicator is 100. Left out, its first."""
    cap: Annotated[float, Field(gt=1)] = 10
    """The largest factor by which one species is taken to change in a year."""
    gaps: Literal["skip", "bridge"] = "skip"
    """Whether a species' change across missing years of a ready-made index is left out, or spread over them."""
    smoothing: Annotated[float, Field(gt=0, le=1)] = 0.3
    """Degrees of freedom of the smoothed indicator, for each year."""


class IndexAnalyses(Settings):
    """The analyses of the `index` family, in the order in which they run."""

    site_index: Annotated[SiteIndex | None, Analysis(("site_counts", "sites"))] = None
    """Totals and trends from site counts with gaps."""
    indicator: Annotated[Indicator | None, Analysis(("indices", "site_counts"), ("site_index",))] = None
    """A multi-species index."""
