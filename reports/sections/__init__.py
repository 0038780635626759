"""The report's sections, in reading order. A section with nothing to show is left out."""

from reports.content import Section, Tables
from reports.sections import appendix, growth, quality, ratios

BUILDERS = (
    ratios.counts,
    ratios.plumage,
    ratios.removal_ages,
    growth.growth,
    growth.culling,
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
    return [section for section in (*own, *(build(tables) for build in BUILDERS)) if section.blocks]
