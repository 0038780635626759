"""The report stage."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from reports.content import Figure, Tables
from reports.findings import findings, into_overview
from reports.page import render
from reports.sections import sections
from stifftail.study.schema import Study


def write_report(con: DuckDBPyConnection, study: Study, path: Path) -> list[str]:
    """Write the report, and return its findings as lines of text."""
    tables = Tables(con, study, in_full=False)
    written = sections(tables)
    found = findings(tables, written)
    day = tables.run["built_at"]
    byline = " · ".join(filter(None, [", ".join(study.authors), f"{day.day} {day:%B %Y}"]))
    path.parent.mkdir(exist_ok=True)
    shown = into_overview(written, found) if tables.is_abridged else found
    path.write_text(render(study.name, [s for s in written if s.blocks], byline, shown), encoding="utf-8")
    return [
        " ".join([f"{subject}: {item.text}" if subject else item.text, *item.caveats])
        for subject, items in found.items()
        for item in items
    ]


def figures(con: DuckDBPyConnection, study: Study) -> list[Figure]:
    return [block for section in sections(Tables(con, study)) for block in section.blocks if isinstance(block, Figure)]
