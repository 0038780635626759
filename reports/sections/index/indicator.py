"""Multi-species indicators."""

from reports import charts, words
from reports.blocks import BAND, describe, methods
from reports.content import Block, Figure, Finding, Listing, Panel, Row, Section, Tables, group
from reports.sections.catalogue import section_of
from reports.sections.index.trends import headlines, trend_line, turns

NAME = "indicator"
EVERY = "All species"
METHODS = (
    "An indicator changes each year by the geometric mean of the changes of the species that have an index in both "
    "years, each within a cap. Its interval comes from the errors of those indices, drawn as whole paths. It describes "
    "these species, and does not take them as a sample of others."
)


@section_of(NAME)
def indicator(tables: Tables) -> Section:
    yearly = [row | {"series": "Yearly"} for row in tables.annual(NAME, "index")]
    rows = [row | {"series": "Smoothed"} for row in tables.annual(NAME, "smoothed_index")] + yearly
    groups = group(rows, "population")
    panels = [
        Panel(
            name or EVERY,
            charts.by_year(mine, "Index", band=True, zero=True, reference=100, observed=["Yearly"]),
            f"Indicator, {name or EVERY}. {describe(mine)}",
        )
        for name, mine in groups.items()
    ]
    trends = {name: headlines(tables, NAME, population=name) for name in groups}
    blocks: list[Block] = [
        Figure("indicator", "Multi-species indicator", f"{BAND} Points are the yearly values.", panels, rows),
        Listing("Trends", [trend_line(name or EVERY, row) for name, mine in trends.items() for row in mine]),
        Listing("Species in each trend class", [line for name in groups for line in _classes(tables, name)]),
    ]
    findings = [_finding(tables, name, mine) for name, mine in trends.items()]
    return Section(NAME, "Indicators", blocks, findings=findings, methods=methods(tables, NAME, METHODS))


def _classes(tables: Tables, name: str | None) -> list[dict[str, str]]:
    return [
        {"Group": name or EVERY, "Period": words.period(found[0])}
        | {row["trend_class"].capitalize(): f"{row['species']} ({row['share']:.0%})" for row in found}
        for found in group(tables.result("trend_classes", NAME, population=name), "period").values()
    ]


def _smoothed(tables: Tables, name: str | None) -> list[str]:
    """A sentence on the ends of the smoothed index, which a straight trend line can be far from."""
    if not (curve := tables.annual(NAME, "smoothed_index", population=name)):
        return []
    return [f"The smoothed index went from {words.whole(curve[0]['median'])} to {words.in_words(curve[-1])}."]


def _finding(tables: Tables, name: str | None, trends: list[Row]) -> Finding:
    [whole] = [row for row in trends if row["period"] == "all"]
    [rate] = tables.overall(NAME, "growth_rate", population=name, period="all")
    classes = {
        row["trend_class"]: row["species"]
        for row in tables.result("trend_classes", NAME, population=name, period="all")
    }
    fell = classes.get("moderate decline", 0) + classes.get("steep decline", 0)
    rose = classes.get("moderate increase", 0) + classes.get("strong increase", 0)
    sentences = [
        f"{name or EVERY}: from {whole['first_year']} to {whole['last_year']} the indicator's trend line "
        f"{words.trend(whole, whole['last_year'] - whole['first_year'])}.",
        *_smoothed(tables, name),
        f"Of its {sum(classes.values())} species, {fell} declined and {rose} increased.",
        *turns(trends),
    ]
    caveats = words.caveats(rate)
    if tables.query("from quality.record_issues where check_name = 'log_index' and accepted_reason is null"):
        caveats.append("Some indices may be logarithms, which would make the change far larger: set `scale`.")
    return Finding(name or EVERY, "indicator", sentences, caveats, whole)
