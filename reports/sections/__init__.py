"""The report's sections, in reading order. A section with nothing to show is left out."""

from collections.abc import Callable
from functools import partial

from altair.utils.schemapi import debug_mode

from reports.content import Section, Tables
from reports.sections import appendix, demography, growth, history, index, management, quality, ratios

BUILDERS: tuple[Callable[[Tables], Section], ...] = (
    ratios.counts,
    index.site_index,
    ratios.plumage,
    ratios.removal_ages,
    growth.growth,
    growth.culling,
    demography.integrated,
    *(partial(demography.alone, name=name) for name in demography.ALONE),
    management.harvest,
    management.scenarios,
    management.sustainable_take,
    management.survey_design,
    history.changes,
    quality.data_quality,
    quality.model_checks,
    appendix.methods,
    appendix.provenance,
)


def sections(tables: Tables) -> list[Section]:
    own = [
        Section(f"own-{number}", paragraph.heading, [text.strip() for text in paragraph.text.split("\n\n")])
        for number, paragraph in enumerate(tables.study.paragraphs, 1)
    ]
    with debug_mode(False):  # Altair would validate each part of each chart as it is made. The tests do that.
        return [section for section in (*own, *(build(tables) for build in BUILDERS)) if section.blocks]
