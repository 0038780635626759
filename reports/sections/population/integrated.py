"""The integrated model, and which of its rates matter to growth."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    BAND,
    INTERVALS,
    figure,
    fitted_totals,
    for_each_population,
    methods,
    summary,
    trends,
    year_figure,
)
from reports.content import Evidence, Figure, Finding, Listing, Row, Section, Tables, group
from reports.sections.population.rates import mean_rates, rate_blocks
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
NOT_RATES = ("chance", "age_structure")
OF_THE_MODEL = (
    "natural_growth_rate", "removal_rate", "recruitment", "immature_share", "class_survival", "detection",
    "crowding_effect", "reported_share", "vulnerability", "count_error", "classification_error",
    "process_noise", "catchability", "scarcity", "immigration_rate", "immigrant_share", "growth_without_immigrants",
    "emigration_share",
)  # fmt: skip


def integrated(tables: Tables) -> Section:
    name = "integrated"
    blocks = [
        *_sizes(tables),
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
        + mean_rates(tables, name)
        + for_each_population(tables, _what_matters),
        trends=trends(tables, name, Evidence.WHOLE_LIFE_CYCLE),
        methods=methods(tables, name, METHODS),
    )


def _sizes(tables: Tables) -> list[Figure]:
    """Totals of some classes only, or an index, are not on the scale of the size, and get a chart of their own."""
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
        yield Finding(population, text, words.caveats(size))
    for share, growth in zip(overall("immigrant_share"), overall("growth_without_immigrants"), strict=True):
        low, median, high = (words.percent(share[end]) for end in ("ci_lower", "median", "ci_upper"))
        text = (
            f"Each year's immigrants made up {median} of the population (95% interval {low} to {high}). Without them, "
            f"it would have multiplied by {words.in_words(growth)} a year."
        )
        yield Finding(population, text, words.caveats(share))
    for effect in overall("crowding_effect"):
        text = f"With crowding, births at the largest size were {words.in_words(effect)} times those at the smallest."
        yield Finding(population, text, words.caveats(effect))
    for rate, growth in zip(overall("removal_rate"), overall("natural_growth_rate"), strict=True):
        low, median, high = (words.percent(rate[end]) for end in ("ci_lower", "median", "ci_upper"))
        without = "them or immigrants" if overall("immigrants") else "them"
        text = (
            f"Removals took {median} a year (95% interval {low} to {high}). At the sizes observed, one year without "
            f"{without} would have multiplied the population by {words.in_words(growth)}."
        )
        yield Finding(population, text, words.caveats(rate, growth))


def _what_matters(tables: Tables, population: str) -> Iterator[Finding]:
    effects = group(tables.result("sensitivity", "integrated", population=population), "measure")
    for measure, rows in effects.items():
        rows = [row for row in rows if row["rate"] not in NOT_RATES]
        top = max(rows, key=lambda row: abs(row["value"]))
        name, value = label(top["rate"]).lower(), top | {"median": top["value"]}
        if (
            "survival" in name
            and name != "chick survival"
            and tables.overall("integrated", "apparent_survival", population=population)
        ):
            name += ", which here counts emigrants as dead"
        weak = words.caveats(*tables.overall("integrated", top["rate"], population=population))
        if measure == "elasticity":
            text = f"Growth responds most to {name}: a 1% rise in it raises growth by {words.number(top['value'], 2)}%."
            yield Finding(population, text)
        elif measure == "ltre_contribution":
            text = "No rate has clearly moved growth from its historical level."
            if top["ci_lower"] > 0 or top["ci_upper"] < 0:
                text = (
                    f"Of the rates with a historical value, the change in {name} has moved growth most, by "
                    f"{words.in_words(value)}."
                )
            yield Finding(population, text, weak)
        elif measure == "variance_share":
            if top["ci_lower"] > max((row["value"] for row in rows if row is not top), default=0):
                text = (
                    f"The largest part of the year-to-year variance in growth comes from {name}: "
                    f"a share of {words.in_words(value)}."
                )
                yield Finding(population, text, weak)
            else:
                yield Finding(population, "The data cannot say which rate drove year-to-year changes in growth.")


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
        lambda mine: charts.contours(mine, "Adult survival", "Reproductive rate"),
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
