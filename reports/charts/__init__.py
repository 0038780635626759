"""Chart forms: rows in, an Altair chart out."""

from reports.charts.comparisons import against, by_name, contours, depletion
from reports.charts.drawing import COLOURS
from reports.charts.years import by_year, coverage, fan

__all__ = ["COLOURS", "against", "by_name", "by_year", "contours", "coverage", "depletion", "fan"]
