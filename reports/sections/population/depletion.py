"""Size from catch and effort alone."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    BAND,
    INTERVALS,
    describe,
    effort_caveats,
    figure,
    finding,
    for_each_population,
    methods,
    summary,
    year_figure,
)
from reports.content import Block, Figure, Finding, Listing, Panel, Row, Section, Tables, group
from reports.sections.catalogue import section_of

NAME = "depletion"
MOST_PANELS, SITES_NAMED = 24, 6
METHODS = (
    "Depletion takes each occasion's catch as binomial, from the animals not yet caught, with a chance of "
    "1 - exp(-catchability x effort), and allows for catches that scatter more than that. No animal is born, dies, "
    "arrives or leaves within a period. Between periods, growth is lognormal."
)
SHOWN = (
    "population_size", "size_if_uneven", "size_after_removals", "reduction", "catchability", "natural_growth_rate",
    "scarcity", "wariness", "catch_error", "coefficient",
)  # fmt: skip


@section_of(NAME)
def depletion(tables: Tables) -> Section:
    sites = tables.result("site_depletion", NAME)
    named = [row for row in sites if row["place"] is None]
    several = {population for population, mine in group(named, "population").items() if len(group(mine, "site")) > 1}
    named = [row for row in named if row["population"] in several or not _sizes(tables, row["population"])]
    blocks: list[Block] = [
        _catch_rates(tables),
        year_figure(tables, NAME, "population_size", f"Before each year's first removal. {BAND}", band=True, zero=True),
        summary(tables, "Estimates", tables.overall(NAME, *SHOWN), "The sample size is the catch.", "Of"),
        figure(
            tables,
            "reduction-by-site",
            "Reduction by site",
            f"From before the first removal to after the last. Below 0, numbers rose. {INTERVALS}",
            [row | {"name": row["site"] or "All"} for row in named if row["parameter"] == "reduction"],
            lambda mine: charts.by_name(mine, "Reduction", "Site", reference=0),
        ),
        _listing(tables, "Each site", named, "site"),
        _listing(tables, "Each period", [r for r in sites if r["place"] and r["population"] not in several], "period"),
        *tables.notes(NAME),
    ]
    introduction = (
        "As animals are removed, the catch for a unit of effort falls, and how fast it falls shows how many there "
        "were. Animals that can never be caught are not counted."
    )
    findings = for_each_population(tables, _findings)
    return Section(NAME, "Depletion", blocks, introduction, findings, methods=methods(tables, NAME, METHODS))


def _sizes(tables: Tables, population: str) -> list[Row]:
    return tables.overall(
        NAME, "population_size", "size_after_removals", "reduction", population=population, period="all"
    )


def _catch_rates(tables: Tables) -> Figure:
    rows, panels = tables.result("curves", NAME), []
    for population, mine in tables.by_population(rows).items():
        for series, points in group(mine, "series").items():
            site = f"Site {series}" if series and series.isdigit() else series
            name, curves = (
                ": ".join(filter(None, [tables.label_among_others(population), site])),
                group(points, "curve"),
            )
            observed = [row | {"series": ""} for row in curves["observed_catch_rate"]]
            chart = charts.depletion(observed, curves.get("expected_catch_rate", []))
            alt = f"Catch per unit effort against the catch so far, {name or 'all'}. {describe(observed)}"
            panels.append(Panel(name or tables.label(population), chart, alt))
    caption = (
        "Points are occasions. The line and its 95% band are what the model expects; with no line, it gives no size."
    )
    if len(panels) > MOST_PANELS:
        caption += f" These are the first {MOST_PANELS} of {len(panels):,}; results.curves has them all."
    return Figure("depletion-catch-rates", "Catch per unit effort", caption, panels[:MOST_PANELS], rows)


def _listing(tables: Tables, title: str, rows: list[Row], by: str) -> Listing:
    headers = {"population_size": "Before", "size_after_removals": "After", "reduction": "Reduction"}
    lines = [
        {"Population": tables.label_among_others(population), by.capitalize(): name}
        | {"Removed": words.number(found[0]["removed"])}
        | {headers[row["parameter"]]: words.estimate(row) for row in found}
        for population, mine in tables.by_population(rows).items()
        for name, found in group(mine, by).items()
    ]
    return Listing(title, lines, "Sizes before and after the removals, as medians with 95% intervals.")


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    if not (sizes := _sizes(tables, population)):
        yield from _of_sites(tables, population)
        return
    before, after, reduction = sizes
    text = [
        f"From the fall in the catch, the population was {words.in_words(before)} before the first removal.",
        f"After {words.number(before['n'])} had been taken, it was {words.in_words(after)}.",
    ]
    notes = effort_caveats(tables, population)
    if uneven := tables.overall(NAME, "size_if_uneven", population=population):
        notes.append(
            f"This takes all as equally easy to catch. If they are not, it may have been {words.in_words(uneven[0])}."
        )
    yield finding("size_before_removals", before | {"after": after}, text, *notes)
    if growth := tables.overall(NAME, "natural_growth_rate", population=population):
        low, high = (words.percent(-reduction[end]) for end in ("ci_upper", "ci_lower"))
        text = [
            f"By the last removal the population had changed by {words.percent(-reduction['median'])} "
            f"{words.interval(low, high)}.",
            f"Without removals, births and any immigrants would multiply it by {words.in_words(growth[0])} a year.",
        ]
        yield finding("reduction", reduction, text, *words.caveats(growth[0]))


def _of_sites(tables: Tables, population: str) -> Iterator[Finding]:
    """The sizes of the sites, for a population that has no size as a whole."""
    wanted = {"population": population, "parameter": "population_size", "period": "all"}
    if sites := tables.result("site_depletion", NAME, **wanted):
        listed = "; ".join(f"{row['site']} {words.in_words(row)}" for row in sites[:SITES_NAMED])
        sentences = [f"Before the first removal, the sites held: {listed}."]
        if len(sites) > SITES_NAMED:
            sentences.append("See Depletion for the other sites.")
        yield Finding(population, "site_sizes", sentences)
