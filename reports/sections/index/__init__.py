"""Sections on indices and trends."""

from reports.sections.index import site_index

SECTIONS = (site_index.site_index,)
