"""Growth over periods, and culling."""

from reports import charts, words
from reports.blocks import INTERVALS, figure, regime_spans, summary, year_figure
from reports.content import Block, Row, Section, Tables
from stifftail.parameters import label

MAXIMA = {"maximum_growth": "growth_rate", "maximum_survival": "adult_survival", "maximum_recruitment": "recruitment"}


def with_years(tables: Tables, rows: list[Row]) -> list[Row]:
    """Rows whose period's name is followed by its years."""
    spans = {(p["analysis"], p["population"], p["period"]): p for p in tables.query("from results.periods")}
    return [
        row | {"period": f"{words.period(row)}, {span['first_year']}–{span['last_year']}"}
        if (span := spans.get((row["analysis"], row["population"], row["period"])))
        else row
        for row in rows
    ]


def growth(tables: Tables) -> Section:
    rates = with_years(tables, tables.overall("growth", "growth_rate", "decline_probability"))
    blocks: list[Block] = [
        summary(tables, "Growth by period", rates, "The sample size is the number of counts."),
        summary(
            tables, "Maximum rates", tables.overall("growth", *MAXIMA), "Maximum survival is a prior, not an estimate."
        ),
    ]
    introduction = "A growth rate is the yearly multiplier of a line fitted to log counts: 1.05 is a rise of 5% a year."
    return Section("growth", "Growth", [*blocks, *tables.notes("growth")], introduction)


def culling(tables: Tables) -> Section:
    spans = regime_spans(tables)
    rates = [
        row | {"series": words.period(row), "name": label(row["parameter"])}
        for row in tables.overall("culling", *MAXIMA.values())
    ]
    if rates:
        rates += [
            row | {"series": "maximum", "name": label(MAXIMA[row["parameter"]])}
            for row in tables.overall("growth", *MAXIMA)
        ]
    names = list(dict.fromkeys(row["series"] for row in rates))
    by_regime = ("growth_rate", "culling_rate", "removed_before_breeding_share", "adult_survival", "survival_drop")
    blocks: list[Block] = [
        year_figure(
            tables,
            "culling",
            "culling_rate",
            "Adults removed from one census to the next, for each bird counted at the first. It comes straight from "
            "the records, so it has no interval." + (" Shading shows the regimes." if spans else ""),
            spans=spans,
            zero=True,
        ),
        figure(
            tables,
            "regimes",
            "Rates under each regime",
            f"Growth is the sum of survival and recruitment. {INTERVALS}",
            rates,
            lambda mine: charts.by_name(mine, "Rate per year", "Rate", 1, names),
        ),
        summary(
            tables,
            "Regimes compared",
            with_years(tables, tables.overall("culling", *by_regime, "recruitment", "recruitment_drop")),
            "The sample size is the number of years, or of adults for their timing.",
        ),
        summary(
            tables,
            "Share of the variance that lies between regimes",
            tables.overall("culling", "survival_variance_explained", "recruitment_variance_explained"),
        ),
    ]
    return Section("culling", "Culling", [*blocks, *tables.notes("culling")])
