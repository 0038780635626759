"""Chart forms: rows in, an Altair chart out."""

from reports.charts.comparisons import against, bridge, by_name, contours, depletion
from reports.charts.drawing import COLOURS, share_axes
from reports.charts.futures import choice_of_fans, fan, forecasts, trajectories
from reports.charts.maps import site_map
from reports.charts.years import by_year, coverage

__all__ = [
    "COLOURS", "against", "bridge", "by_name", "by_year", "choice_of_fans", "contours", "coverage", "depletion",
    "fan", "forecasts", "share_axes", "site_map", "trajectories",
]  # fmt: skip
