"""The integrated model, and which of its rates matter to growth."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    BAND,
    INTERVALS,
    figure,
    finding,
    fitted_totals,
    for_each_population,
    methods,
    summary,
    trends,
    year_figure,
)
from reports.content import Evidence, Figure, Finding, Listing, Row, Section, Tables, group
from reports.sections.catalogue import section_of
from reports.sections.population.causes import what_matters
from reports.sections.population.cycles import life_cycles, removal_findings
from reports.sections.population.rate_findings import rate_findings
from reports.sections.population.rates import rate_blocks
from stifftail.core.parameters import PARAMETERS, label

MEASURES = {
    "mean": "Mean",
    "sensitivity": "Sensitivity",
    "elasticity": "Elasticity",
    "historical": "Historical value",
    "ltre_contribution": "Change in growth since then",
}
VARIATION = {
    "variance_share": "Share of the variance in growth",
    "correlation_with_growth": "Correlation with growth",
    "correlation_with_reproduction": "Correlation with reproduction",
}
METHODS = (
    "The integrated model, after Wiegers et al. (2022), follows a population from one census to the next through "
    "births, natural deaths and any removals, each in its own month, with chance variation in all. With removals or "
    "classified animals it follows every class, and otherwise the breeding females. The totals measure it with error. "
    "It assumes that the kinds of record are independent, and no immigration unless that is estimated."
)
OF_THE_MODEL = (
    "natural_growth_rate", "removal_rate", "recruitment", "immature_share", "class_survival", "detection",
    "crowding_effect", "reported_share", "vulnerability", "count_error", "classification_error",
    "process_noise", "catchability", "scarcity", "immigration_rate", "immigrant_share", "growth_without_immigrants",
    "emigration_share",
)  # fmt: skip


@section_of("integrated")
def integrated(tables: Tables) -> Section:
    name = "integrated"
    blocks = [
        *_sizes(tables),
        *life_cycles(tables, name),
        _classes(tables),
        year_figure(tables, name, "removal_rate", f"{PARAMETERS['removal_rate'][1]} {INTERVALS}", zero=True),
        summary(tables, "The population and its records", tables.overall(name, *OF_THE_MODEL), period_header="Of"),
        *rate_blocks(tables, name),
        _contour(tables),
        _sensitivity(
            tables,
            "Sensitivity of growth to each rate",
            MEASURES,
            "Sensitivity is the change in growth for a unit change in the rate; elasticity is the proportional change. "
            "The last column is the rate's change from its historical value times its sensitivity.",
        ),
        _sensitivity(tables, "What moved growth from year to year", VARIATION, "Medians with 95% intervals."),
    ]
    introduction = (
        "One model joins all the records, so each kind of record also informs the rates that the others measure."
    )
    return Section(
        name,
        "Integrated population model",
        blocks,
        introduction,
        findings=for_each_population(tables, _findings)
        + for_each_population(tables, what_matters)
        + rate_findings(tables, name),
        trends=trends(tables, name, Evidence.WHOLE_LIFE_CYCLE),
        methods=methods(tables, name, METHODS),
    )


def _sizes(tables: Tables) -> list[Figure]:
    """The charts of size. Totals that are an index, or of some classes only, get a chart on their own scale."""
    if not tables.annual("integrated", "fitted_total"):
        return [fitted_totals(tables, "integrated", "population_size", "Fitted size")]
    return [
        year_figure(tables, "integrated", "population_size", BAND, band=True, zero=True),
        fitted_totals(tables, "integrated", "fitted_total", "Fitted"),
    ]


def _classes(tables: Tables) -> Figure:
    found = [row | {"year": int(row["x"])} for row in tables.result("curves", "integrated", curve="class_size")]
    rows = [
        row
        for mine in group(found, "population").values()
        if len(group(mine, "series")) <= len(charts.COLOURS)
        for row in mine
    ]
    caption = "At the census. Age 0 is the young of the last breeding season. Bands are 95% intervals."
    return figure(
        tables,
        "classes",
        "Size of each class",
        caption,
        rows,
        lambda mine: charts.by_year(mine, tables.animals.capitalize(), band=True, zero=True),
    )


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    def overall(parameter: str) -> list[Row]:
        return tables.overall("integrated", parameter, population=population)

    if overall("recruitment"):
        size = tables.annual("integrated", "population_size", population=population)[-1]
        females = tables.result("priors", "integrated", population=population, parameter="sexes", prior="females")
        text = f"The {'number of females' if females else 'population'} in {size['year']} was {words.in_words(size)}."
        yield finding("size", size, text)
    for share, growth in zip(overall("immigrant_share"), overall("growth_without_immigrants"), strict=True):
        sentences = [
            f"Each year's immigrants made up {words.share(share, ' of the population')}.",
            f"Without them, it would have multiplied by {words.in_words(growth)} a year.",
        ]
        yield finding("immigration", share, sentences)
    for effect in overall("crowding_effect"):
        text = f"With crowding, births at the largest size were {words.in_words(effect)} times those at the smallest."
        yield finding("crowding", effect, text)
    yield from removal_findings(tables, "integrated", population)


def _contour(tables: Tables) -> Figure:
    lines = tables.result("curves", "integrated", curve="growth_contour")
    survival = {
        (row["population"], row["year"]): row
        for parameter in ("adult_survival", "natural_survival")  # The second, where there is one, replaces the first.
        for row in tables.result("estimates", "integrated", parameter=parameter)
        if row["period"] in (None, "all")
    }
    points = [
        row
        | {
            "x": twin["median"],
            "x_lower": twin["ci_lower"],
            "x_upper": twin["ci_upper"],
            "series": "Years" if row["year"] else "Mean",
        }
        for row in tables.result("estimates", "integrated", parameter="reproductive_rate")
        if (twin := survival.get((row["population"], row["year"])))
        and any(r["population"] == row["population"] for r in lines)
    ]
    return figure(
        tables,
        "growth-contour",
        "Growth by survival and reproduction",
        "Each line joins the rates that, with no removals, give the growth rate written on it; the population is "
        "stable on the solid one. Small points are years, and the cross is their mean with its 95% intervals.",
        [*points, *lines],
        lambda mine: charts.contours(
            mine, label(survival[mine[0]["population"], None]["parameter"]), "Reproductive rate"
        ),
    )


def _sensitivity(tables: Tables, title: str, measures: dict[str, str], note: str) -> Listing:
    def cell(row: Row) -> str:
        bare = row["ci_lower"] is None or row["measure"] in ("sensitivity", "elasticity")
        return words.number(row["value"], 2) if bare else words.estimate(row | {"median": row["value"]})

    groups = tables.by_population(
        [row for row in tables.result("sensitivity", "integrated") if row["measure"] in measures]
    )
    lines = [
        {"Population": tables.label_among_others(population), "Rate": label(rate)}
        | dict.fromkeys(measures.values(), "")
        | {measures[row["measure"]]: cell(row) for row in rows}
        for population, mine in groups.items()
        for rate, rows in group(mine, "rate").items()
    ]
    return Listing(title, lines, note)
