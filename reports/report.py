"""The report stage: build the sections, settle the findings and lay out the page."""

from typing import NamedTuple

from duckdb import DuckDBPyConnection

from reports.content import Card, Figure, Finding, Tables
from reports.findings import as_text, into_overview, settle, write_findings
from reports.first_screen import cards
from reports.page import render
from reports.page.renderer import ChartRenderer
from reports.problems import missing_records
from reports.sections import sections, unfitted
from stifftail.core.messages import is_failure
from stifftail.study.schema import Study

MOST_ALERTS = 6


class Written(NamedTuple):
    """A report that is worded, and whose charts the renderer is drawing."""

    findings: list[Finding]
    cards: list[Card]
    lines: list[str]
    """Every finding as a line of text."""
    unfitted: list[str]
    """A line for each analysis that gave nothing, and for each source that none reads."""
    page: str
    """The HTML, with a placeholder for each chart, which the renderer fills when it saves the page."""

    @property
    def headlines(self) -> list[list[str]]:
        """For each population, its mark and then its sentences."""
        return [
            [f"{card.label and f'{card.label}. '}{card.trust.mark}.", *(finding.text for finding in card.sentences)]
            for card in self.cards
        ]

    def keep(self, con: DuckDBPyConnection) -> None:
        write_findings(con, self.findings, [finding for card in self.cards for finding in card.sentences])


def write_report(con: DuckDBPyConnection, study: Study, renderer: ChartRenderer) -> Written:
    """Word the page, and send its charts to the renderer."""
    tables = Tables(con, study, in_full=False)
    written = sections(tables)
    found = settle(tables, written)
    if tables.is_abridged:
        into_overview(written)
    first = cards(tables, [finding for finding in found if finding.population])
    day = tables.run["built_at"]
    byline = " · ".join(filter(None, [", ".join(study.authors), f"{day.day} {day:%B %Y}"]))
    shown = [section for section in written if section.blocks or section.findings]
    rows = sorted(tables.table("unfitted"), key=lambda row: not is_failure(row))
    lacking = [unfitted.line(tables, row) for row in rows]
    alerts = [*missing_records(con), *(line for line, row in zip(lacking, rows, strict=True) if is_failure(row))]
    page = render(study.name, shown, byline, first, tables.label_among_others, renderer, alerts[:MOST_ALERTS])
    return Written(found, first, [as_text(tables, finding) for finding in found], lacking, page)


def figures(con: DuckDBPyConnection, study: Study) -> list[Figure]:
    return [block for section in sections(Tables(con, study)) for block in section.blocks if isinstance(block, Figure)]
