"""Growth over periods, and the maximum rates."""

from reports import words
from reports.blocks import finding, methods, summary, trends
from reports.content import Block, Evidence, Row, Section, Tables
from reports.sections.catalogue import section_of

METHODS = (
    "Growth is the slope of a normal regression of log counts on year. Periods of maximum growth share a prior across"
    " populations. Maximum recruitment is maximum growth less maximum survival."
)
MAXIMA = {"maximum_growth": "growth_rate", "maximum_survival": "adult_survival", "maximum_recruitment": "recruitment"}


def with_years(tables: Tables, rows: list[Row]) -> list[Row]:
    """The rows, with the years of each period added to its name."""
    spans = {(p["analysis"], p["population"], p["period"]): p for p in tables.query("from results.periods")}
    return [
        row | {"period": f"{words.period(row)}, {span['first_year']}–{span['last_year']}"}
        if (span := spans.get((row["analysis"], row["population"], row["period"])))
        else row
        for row in rows
    ]


@section_of("growth")
def growth(tables: Tables) -> Section:
    rates = with_years(tables, tables.overall("growth", "growth_rate", "decline_probability"))
    blocks: list[Block] = [
        summary(tables, "Growth by period", rates, "The sample size is the number of counts."),
        summary(
            tables, "Maximum rates", tables.overall("growth", *MAXIMA), "Maximum survival is a prior, not an estimate."
        ),
    ]
    introduction = "A growth rate is the yearly multiplier of a line fitted to log counts: 1.05 is a rise of 5% a year."
    return Section(
        "growth",
        "Growth",
        [*blocks, *tables.notes("growth")],
        introduction,
        findings=[
            finding(
                "maximum_growth", row, f"At its fastest, the population multiplied by {words.in_words(row)} a year."
            )
            for row in tables.overall("growth", "maximum_growth")
        ],
        trends=trends(tables, "growth", Evidence.LINE_THROUGH_COUNTS),
        methods=methods(tables, "growth", METHODS),
    )
