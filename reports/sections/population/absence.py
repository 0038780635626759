"""Whether any animals are left."""

from reports import words
from reports.blocks import effort_caveats, finding
from reports.content import Listing, Section, Tables
from stifftail.core.parameters import label

METHODS = (
    "The chance that none are left comes from following the last years again in whole animals, and keeping the "
    "populations that would have given the catches, empty searches and counts on record."
)
UNCATCHABLE = "It cannot allow for animals that the methods used never reach, or for new arrivals."
WORTH_SAYING = 0.01


def absence(tables: Tables) -> Section:
    rows = [row for row in tables.estimates if row["parameter"] == "absence_probability"]
    lines, findings = [], []
    for row in (row for row in rows if row["median"] >= WORTH_SAYING):
        population, chance = row["population"], words.chance(row["median"])
        more = [found["answer"] for found in tables.result("solutions", row["analysis"], population=population)]
        lines.append(
            {"Population": tables.label_among_others(population), "Model": label(row["analysis"])}
            | {"Chance that none are left": chance, "What more it would take": " ".join(more)}
        )
        notes = [*effort_caveats(tables, population), UNCATCHABLE]
        findings.append(finding("absence", row, [f"The chance that none are left is {chance}.", *more], *notes))
    listing = Listing("Proof of absence", lines, UNCATCHABLE)
    return Section("absence", "Are any left?", [listing], findings=findings, methods=[METHODS] if lines else [])
