"""The integrated model, and its nest, brood and ring parts when they run alone."""

from reports import charts, words
from reports.blocks import INTERVALS, figure, fitted_totals, summary
from reports.content import Block, Figure, Listing, Row, Section, Tables, group
from stifftail.parameters import PARAMETERS, label

RATES = (
    "clutch_size", "hatch_rate", "daily_nest_survival", "nest_success", "nest_success_with_renesting",
    "chick_survival", "brood_size", "reproductive_rate", "first_year_survival", "adult_survival", "recovery_rate",
)  # fmt: skip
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
ALONE = {"nest_survival": "Nest survival", "brood_survival": "Chick survival", "ring_survival": "Survival from rings"}


def integrated(tables: Tables) -> Section:
    name = "integrated"
    blocks = [
        fitted_totals(tables, name, "population_size", "Fitted size"),
        *_rates(tables, name),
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
    return Section(name, "Integrated population model", blocks, introduction)


def alone(tables: Tables, name: str) -> Section:
    return Section(name, ALONE[name], _rates(tables, name))


def _rates(tables: Tables, analysis: str) -> list[Block]:
    means = tables.overall(analysis, "growth_rate", "compound_growth_rate", *RATES)
    note = "Sample sizes are years, nests, days of nest exposure, pairs of brood counts, broods or birds ringed."
    return [
        summary(tables, "Means over years", means, note),
        *(_rate_by_year(tables, analysis, rate) for rate in RATES if rate != "daily_nest_survival"),
        _age_curves(tables, analysis),
        _chick_models(tables, analysis),
        summary(
            tables,
            "Trends, covariates and year effects",
            tables.overall(analysis, "coefficient", "year_effect_sd"),
            "On the log or logit scale. A coefficient is for one standard deviation of the year or covariate.",
            period_header="Term",
        ),
        *tables.notes(analysis),
    ]


def _rate_by_year(tables: Tables, analysis: str, rate: str) -> Figure:
    """A constant rate gets no chart: the table of means says it all."""
    means = {row["population"]: row["median"] for row in tables.overall(analysis, rate)}
    rows = [
        row
        for mine in group(tables.annual(analysis, rate), "population").values()
        if len({round(row["median"], 9) for row in mine}) > 1
        for row in mine
    ]
    caption = f"{PARAMETERS[rate][1]} {INTERVALS} The dashed line is the mean over years."
    if any(row["flag"] for row in rows):
        caption += " A ring marks a year with no direct data."
    return figure(
        tables,
        f"{analysis}-{rate}",
        label(rate),
        caption,
        rows,
        lambda mine: charts.by_year(mine, label(rate), reference=means[mine[0]["population"]]),
    )


def _age_curves(tables: Tables, analysis: str) -> Figure:
    rows = [row | {"x": int(row["x"])} for row in tables.result("curves", analysis, curve="daily_chick_survival")]
    shown = sorted({row["series"] for row in rows})[-len(charts.COLOURS) :]
    return figure(
        tables,
        f"{analysis}-daily-survival",
        "Daily chick survival by age",
        f"Medians with 95% bands, for up to {len(charts.COLOURS)} of the latest years with brood counts.",
        [row for row in rows if row["series"] in shown],
        lambda mine: charts.by_year(mine, "Daily survival", band=True, x=("x", "Age in days")),
    )


def _chick_models(tables: Tables, analysis: str) -> Listing:
    lines = [
        {
            "Population": tables.label(row["population"]),
            "Daily survival varies with": row["model"].replace("null", "nothing"),
            "Score": words.number(row["elpd_loo"], 1),
            "Difference from the best": words.number(row["elpd_difference"], 1),
            "Its standard error": words.number(row["difference_se"], 1),
        }
        for row in tables.result("model_comparison", analysis)
    ]
    note = (
        "The score is how well a model predicts counts left out one at a time (LOO); higher is better. "
        "A difference under two standard errors does not separate two models."
    )
    return Listing("Models of chick survival compared", lines, note)


def _contour(tables: Tables) -> Figure:
    lines = tables.result("curves", "integrated", curve="growth_contour")
    survival = {
        (row["population"], row["year"]): row
        for row in tables.result("estimates", "integrated", parameter="adult_survival")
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
        "Each line joins the rates that give the growth rate written on it; the population is stable on the solid "
        "one. Small points are years, and the cross is their mean with its 95% intervals.",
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
