"""The culling index, and rates under each regime."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    INTERVALS,
    figure,
    finding,
    for_each_population,
    methods,
    span_of,
    summary,
    trends,
    year_figure,
)
from reports.content import Block, Evidence, Finding, Row, Section, Tables
from reports.sections.catalogue import section_of
from reports.sections.ratios.growth import MAXIMA, with_years
from stifftail.core.parameters import label

METHODS = (
    "The culling index is adults removed over the count, with unaged animals split as the aged ones are. Regimes are "
    "compared, not randomised, so a difference between them may have other causes."
)


def regime_spans(tables: Tables, shift: int = 0) -> list[Row]:
    """The culling regimes that the warehouse was built with."""
    culling = tables.settings["analyses"].get("culling") or {"regimes": []}
    return [
        {"name": regime["name"], "first": (regime["first"] or 0) + shift, "last": (regime["last"] or 9000) + shift}
        for regime in culling["regimes"]
    ]


@section_of("culling")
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
    by_regime = (
        "growth_rate",
        "culling_rate",
        "removed_before_breeding_share",
        "adult_survival",
        "survival_drop",
        "survival_change",
    )
    blocks: list[Block] = [
        year_figure(
            tables,
            "culling",
            "culling_rate",
            "Adults removed from one census to the next, for each animal counted at the first. It comes straight from "
            "the records, so it has no interval." + (" Shading shows the regimes." if spans else ""),
            # A year that has not yet been reported would look like the end of the cull.
            [
                row
                for row in tables.annual("culling", "culling_rate")
                if row["median"] or "open_year" not in words.flags(row)
            ],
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
            with_years(
                tables, tables.overall("culling", *by_regime, "recruitment", "recruitment_drop", "recruitment_change")
            ),
            "The sample size is the number of years, or of adults for their timing.",
        ),
        summary(
            tables,
            "Share of the variance that lies between regimes",
            tables.overall("culling", "survival_variance_explained", "recruitment_variance_explained"),
        ),
    ]
    return Section(
        "culling",
        "Culling",
        [*blocks, *tables.notes("culling")],
        findings=for_each_population(tables, _findings),
        trends=trends(tables, "culling", Evidence.ONE_REGIME),
        methods=methods(tables, "culling", METHODS),
    )


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    regimes = [row for row in tables.overall("culling", "culling_rate", population=population) if row["median"] > 0]
    if not regimes:
        return
    index = max(regimes, key=lambda row: row["median"])
    key = {"population": population, "period": index["period"]}
    text = "Over all years" if index["period"] == "all" else f"Under “{index['period']}”"
    removed = tables.animals if "unaged_bag" in words.flags(index) else "adults"
    text += (
        f", {words.whole(100 * index['median'])} {removed} were removed a year for every 100 {tables.animals} counted"
    )
    for timing in tables.overall("culling", "removed_before_breeding_share", **key):
        text += f", {words.percent(timing['median'])} of them before breeding"
    doubts = words.caveats(index) if {"unaged_bag", "above_count"} & set(words.flags(index)) else []
    yield finding("culling", index, f"{text}.", *doubts)
    for rate in (
        span_of(tables, row) for row in tables.overall("culling", "growth_rate", **key) if key["period"] != "all"
    ):
        moved = words.trend(rate, rate["last_year"] - rate["first_year"])
        yield finding("regime_trend", rate, f"Under “{index['period']}” the counts {moved}.")
    for change in tables.overall("culling", "survival_change", "recruitment_change", **key):
        name = change["parameter"].removesuffix("_change")
        [lightest] = [row["prior"] for row in tables.result("priors", "culling", population=population)]
        text = f"Under “{index['period']}”, {name} was not clearly different from that under “{lightest}”."
        if not change["ci_lower"] <= 0 <= change["ci_upper"]:
            low, median, high = sorted(abs(change[end]) for end in words.INTERVAL)
            by = words.in_words({"median": median, "ci_lower": low, "ci_upper": high})
            side = "lower" if change["median"] < 0 else "higher"
            text = f"Under “{index['period']}”, {name} was {by} {side} than under “{lightest}”."
        yield finding("regime_effect", change, text, "Other things may have changed along with the culling.")
