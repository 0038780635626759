"""The report's sections, in reading order. Each brings its own findings and its own paragraphs of methods."""

from collections.abc import Callable

from altair.utils.schemapi import debug_mode

from reports.content import Section, Tables
from reports.sections import (
    appendix,
    checks,
    counts,
    effort,
    history,
    index,
    management,
    population,
    quality,
    ratios,
    sites,
)
from reports.sections.management import what_if

BUILDERS: tuple[Callable[[Tables], Section], ...] = (
    what_if.what_if,
    counts.counts,
    sites.maps,
    effort.effort,
    *index.SECTIONS,
    *ratios.SECTIONS,
    *population.SECTIONS,
    *management.SECTIONS,
    history.changes,
    quality.data_quality,
    checks.model_checks,
)


def sections(tables: Tables) -> list[Section]:
    """Every section, also those with nothing to show."""
    own = [
        Section(f"own-{number}", paragraph.heading, [text.strip() for text in paragraph.text.split("\n\n")])
        for number, paragraph in enumerate(tables.study.paragraphs, 1)
    ]
    with debug_mode(False):  # Altair would validate each part of each chart as it is made. The tests do that.
        built = [build(tables) for build in BUILDERS]
    return [*own, *built, appendix.methods(tables, built), appendix.provenance(tables)]
