"""Sections on indices and trends."""

from reports.sections.index import indicator, overview, site_index

SECTIONS = (overview.overview, indicator.indicator, site_index.site_index)
