"""The analyses that gave nothing, and the sources that no analysis reads."""

from reports.content import Finding, Listing, Row, Section, Tables


def unfitted(tables: Tables) -> Section:
    rows = tables.table("unfitted")
    listed = [
        {
            "Analysis": row["analysis"] or "",
            "Population": tables.label(row["population"]) if row["population"] else "",
            "Reason": row["reason"],
        }
        for row in rows
    ]
    # A reason that is about one population is already among its findings or notes.
    findings = [
        Finding(None, "unfitted", [line(tables, row)]) for row in rows if not (row["analysis"] and row["population"])
    ]
    return Section("unfitted", "Not estimated", [Listing("What gave nothing, and why", listed)], findings=findings)


def line(tables: Tables, row: Row) -> str:
    """A row of results.unfitted as one line of text."""
    if not row["analysis"]:
        return row["reason"]
    name = tables.label_among_others(row["population"]) if row["population"] else ""
    return f"`{row['analysis']}` gave nothing{name and f' for {name}'}. {row['reason']}"
