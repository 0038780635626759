"""Settings of the site index."""

from typing import Annotated, Literal

from pydantic import Field

from stifftail.study.base import Month, Positive, Settings, Span, Year


class SiteIndex(Settings):
    """Totals, indices and trends from site counts with gaps."""

    absent_rows: Literal["not_visited", "none_seen"] = "not_visited"
    """What it means when a site has no row for a visit. A row with a blank count is always a missed visit."""
    visits: Literal["yearly", "monthly"] = "yearly"
    """One count a site and season (its highest), or one a month with a month effect."""
    months: list[Month] = []
    """Months to use. Left out, all."""
    base_year: Year | None = None
    """Year in which the index is 100. Left out, the first with any animals."""
    last_years: list[Annotated[int, Field(ge=2)]] = [5, 10, 25]
    """Give a trend over each of these numbers of latest years, as well as over all."""
    windows: dict[str, Span] = {}
    """Name: further years to give a trend over."""
    stable_within: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """The yearly change that parts TRIM's moderate classes from its strong ones."""
    dispersion_sd: Positive = 2
    """Scale of the half-normal prior on a count's coefficient of variation beyond Poisson."""
