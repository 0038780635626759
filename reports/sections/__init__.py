"""The report's sections, in reading order. Each brings its own findings and its own paragraphs of methods."""

from reports.content import Section, Tables
from reports.sections import appendix, checks, counts, effort, history, quality, sites, unfitted
from reports.sections.catalogue import Builder, builders_of
from reports.sections.index.overview import overview
from reports.sections.management.what_if import what_if
from reports.sections.population.absence import absence

BUILDERS: tuple[Builder, ...] = (
    what_if,
    unfitted.unfitted,
    counts.counts,
    sites.maps,
    effort.effort,
    overview,
    *builders_of("index"),
    *builders_of("ratios"),
    *builders_of("population"),
    absence,
    *builders_of("management"),
    history.changes,
    quality.data_quality,
    checks.model_checks,
)


def sections(tables: Tables) -> list[Section]:
    """Build every section, including those that have nothing to show."""
    own = [
        Section(f"own-{number}", paragraph.heading, [text.strip() for text in paragraph.text.split("\n\n")])
        for number, paragraph in enumerate(tables.study.paragraphs, 1)
    ]
    built = [build(tables) for build in BUILDERS]
    return [*own, *built, appendix.methods(tables, built), appendix.provenance(tables)]
