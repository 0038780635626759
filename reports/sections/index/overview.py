"""The table of species that opens the report of a whole scheme."""

from collections import Counter

from reports import words
from reports.content import MOST_DETAILED, Cell, Overview, Section, Species, Tables
from reports.sections.index.trends import headlines, signed, yearly_change

FEWEST = 3
RECENT = "last 10 years"
ORDER = ("steep decline", "moderate decline", "stable", "uncertain", "moderate increase", "strong increase")
CAUTIONS = {
    "unlinked": "periods unlinked", "all_zero": "a year of zeros", "none_seen": "years with none",
    "not_counted": "years missed", "mostly_imputed": "much imputed", "sites_differ": "sites differ",
    "strata_differ": "strata differ", "only_bounds": "lower bounds", "other_base": "another base year",
}  # fmt: skip


def overview(tables: Tables) -> Section:
    has_indices = tables.has("results.unfitted") and any(
        tables.settings["analyses"].get(name) is not None for name in ("site_index", "indicator")
    )
    lines = [_line(tables, name) for name in tables.populations] if has_indices else []
    classes = Counter(line.cells[4].text for line in lines if line.index)
    tally = ", ".join(f"{name} {classes[name]}" for name in ORDER if classes[name])
    introduction = f"The trends of {classes.total()} species, each over all its years: {tally}."
    if lacking := len(lines) - classes.total():
        introduction += f" Another {lacking} could not be given an index."
    note = (
        "Changes are along a trend line through all the years, with 95% intervals in brackets. A class is TRIM's: "
        "stable means no clear change, and under 5% a year. Each index runs up from zero, on a scale of its own."
    )
    if any(line.cells[1].text for line in lines):
        note += " Sites are the most counted in one year."
    if tables.is_abridged:
        note += (
            f" Open a name for its findings. To chart up to {MOST_DETAILED} species in the sections below, list them "
            "under `populations` in the study. `stifftail export` draws them all."
        )
    headers = [
        "Species",
        "Years",
        "Sites",
        "Yearly change, %",
        "Total change, %",
        "Class",
        "Last 10 years, % a year",
        "Caution",
    ]
    for at in reversed(range(1, len(headers))):
        if not any(line.cells[at - 1].text for line in lines):
            del headers[at]
            for line in lines:
                del line.cells[at - 1]
    table = Overview(headers, lines if len(lines) >= FEWEST and classes else [], note)
    return Section("species", "Species", [table], introduction, opens=True)


def _line(tables: Tables, population: str) -> Species:
    index = tables.annual("site_index", "index", population=population)
    analysis = "site_index" if index else "indicator"
    index = index or [row | {"year": int(row["x"])} for row in tables.result("curves", analysis, population=population)]
    trends = {
        row["period"]: row for row in headlines(tables, analysis, population=population, stratum=None, kind="window")
    }
    if not (whole := trends.get("all")):
        reasons = [
            row
            for name in ("site_index", "indicator")
            for row in tables.result("unfitted", name, population=population)
        ]
        reason = f"No index: {reasons[0]['reason']}" if reasons else "No index."
        return Species(population, tables.label(population), [], [*[Cell("")] * 6, Cell(reason, reason)])
    rates = tables.overall("site_index", "growth_rate", population=population, period="all")
    cautions = [CAUTIONS[flag] for row in rates for flag in words.flags(row)]
    turns = [str(row["first_year"]) for row in headlines(tables, analysis, population=population, kind="stretch")[1:]]
    if turns:
        cautions.append(f"turned in {' and '.join(turns)}")
    recent = trends.get(RECENT)
    sites = max(row.get("n") or 0 for row in index)
    cells = [
        Cell(f"{whole['first_year']}–{whole['last_year']}", whole["last_year"] - whole["first_year"]),
        Cell(words.whole(sites), sites) if sites else Cell(""),
        Cell(yearly_change(whole), whole["median"]),
        Cell(signed(whole["percent_change"] / 100), whole["percent_change"]),
        Cell(whole["trend_class"], ORDER.index(whole["trend_class"])),
        Cell(yearly_change(recent), recent["median"]) if recent else Cell(""),
        Cell(", ".join(cautions), ", ".join(cautions) or None),
    ]
    return Species(population, tables.label(population), index, cells)
