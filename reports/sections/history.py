"""What changed since the last build."""

from reports import words
from reports.changes import compare
from reports.content import Listing, Section, Tables
from stifftail.core.parameters import label

SHOWN = 15
NOTABLE_SDS = 0.25
"""Smaller moves than this can come from the random draws alone."""


def changes(tables: Tables) -> Section:
    if tables.run["run"] == 1:
        return Section("changes", "", [])
    found = compare(tables.con, label=tables.label)
    moved = [row for row in found.estimates if (row["sds_moved"] or 0) > NOTABLE_SDS]
    added, gone = (sum(row[column] is None for row in found.estimates) for column in ("before", "after"))
    text = (
        f"Since build {found.earlier['run']} of {found.earlier['built_at']:%Y-%m-%d}: "
        f"{words.plural(len(moved), 'estimate')} moved by more than a quarter of a standard deviation, "
        f"{words.whole(added)} appeared and {words.whole(gone)} went."
    )
    lines = [
        {
            "Analysis": label(row["analysis"]),
            "Population": tables.label(row["population"]),
            "Quantity": label(row["parameter"]),
            "When": str(row["year"] or words.period(row)),
            "Before": words.number(row["before"]),
            "Now": words.number(row["after"]),
        }
        for row in moved[:SHOWN]
    ]
    causes = [{"Cause": cause["cause"].capitalize(), "Detail": cause["detail"]} for cause in found.causes]
    more = "stifftail diff --json lists them all."
    blocks = [
        Listing("What changed", causes[: 2 * SHOWN], more if len(causes) > 2 * SHOWN else ""),
        Listing("The largest moves", lines, more),
    ]
    return Section("changes", "Changes since the last build", [text, *blocks])
