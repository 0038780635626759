"""Counts, and the rates that come from plumage and from the age of removals."""

from reports import charts
from reports.blocks import INTERVALS, describe, figure, regime_spans, summary, year_figure, year_tables
from reports.content import Block, Figure, Panel, Row, Section, Tables
from stifftail.parameters import label

RATES = {
    "immature_share": "The share of the winter population that hatched in the last summer.",
    "adult_survival": "The share of last winter's birds still alive, after culling and natural deaths.",
    "recruitment": "Immatures this winter for each bird last winter.",
}


def counts(tables: Tables) -> Section:
    rows = tables.query(
        """select population, year, count as median, 'Census count' as series, male_like + female_like as classified,
            case qualifier when 'at_least' then 'A lower bound.' when 'approximate' then 'Approximate.' end as flag_note
        from marts.annual_inputs where count is not null order by population, year"""
    )
    sampled = {(row["population"], row["year"]) for row in tables.annual("plumage_ratio", "immature_share")}
    marked = "With a plumage sample"
    rows += [row | {"series": marked} for row in rows if (row["population"], row["year"]) in sampled]
    caption = "One census total a season, named for the year it ends in. A break in the line is a season with no count."
    if any(row["flag_note"] for row in rows):
        caption += " A ring marks a total that is approximate or a lower bound."
    chart = figure(
        tables,
        "counts",
        "Census counts",
        caption,
        rows,
        lambda mine: charts.by_year(mine, "Count", log=True, observed=[marked]),
    )
    return Section("counts", "Counts", [chart])


def plumage(tables: Tables) -> Section:
    name = "plumage_ratio"
    blocks: list[Block] = [
        *_rates(tables, name, "Birds classified"),
        _female_shares(tables),
        figure(
            tables,
            "male-share-by-month",
            "Male share of adults removed, by month",
            f"The method takes this share as constant, at the dashed line. {INTERVALS}",
            [row | {"name": row["period"]} for row in tables.overall(name, "male_share_by_month")],
            lambda mine: charts.by_name(
                mine, "Male share", "Month", tables.overall(name, "adult_male_share")[0]["median"]
            ),
        ),
        *year_tables(tables, "Male share of adults removed", tables.annual(name, "male_share_by_year"), "Adults sexed"),
    ]
    introduction = (
        "Young males look like females in midwinter, so every male-like bird is an adult male. With the share of "
        "males among adults, that gives the share of immatures, which splits growth into survival and recruitment."
    )
    return Section("plumage", "Survival and recruitment from plumage", blocks, introduction)


def removal_ages(tables: Tables) -> Section:
    comparison = [f"{rate}_{measure}" for rate in RATES for measure in ("ratio", "correlation")]
    blocks = [
        *_rates(tables, "removal_age_ratio", "Birds aged"),
        _comparison(tables),
        summary(
            tables,
            "The two methods compared",
            tables.overall("method_comparison", *comparison),
            "A ratio of 1 is agreement. Survival and recruitment share each year's growth rate under both methods, "
            "which raises their correlations. The sample size is the number of winters.",
        ),
    ]
    introduction = (
        "Birds removed in midwinter can be aged in the hand. Young birds are often easier to take, so this method "
        "tends to overstate recruitment and understate survival."
    )
    return Section("removal-ages", "Survival and recruitment from removals", blocks, introduction)


def _rates(tables: Tables, analysis: str, sample: str) -> list[Block]:
    spans = regime_spans(tables, shift=1)
    shading = " Shading shows the culling regime of the year leading up to each winter." if spans else ""
    return [
        *(
            year_figure(tables, analysis, rate, f"{text} {INTERVALS}{shading}", spans=spans, zero=True)
            for rate, text in RATES.items()
        ),
        summary(
            tables,
            "Means over winters",
            tables.overall(analysis, "adult_male_share", *RATES),
            "The sample size is the number of winters"
            + (", or of adults sexed." if analysis == "plumage_ratio" else "."),
        ),
        *year_tables(tables, "Rates by winter", tables.annual(analysis, *RATES, "growth_rate"), sample),
        *tables.notes(analysis),
    ]


def _female_shares(tables: Tables) -> Figure:
    counted = [row | {"series": "Female-like in counts"} for row in tables.annual("plumage_ratio", "female_like_share")]
    removed = [
        row | {"series": "Females in adults removed"} for row in tables.annual("plumage_ratio", "adult_female_share")
    ]
    names = ["Female-like in counts", "Females in adults removed"]
    return figure(
        tables,
        "female-shares",
        "Female-like birds in counts, and females among adults removed",
        f"The gap between the two is made by young males, and is what the method measures. {INTERVALS}",
        counted + removed,
        lambda mine: charts.by_year(mine, "Share", series=names, observed=names),
    )


def _comparison(tables: Tables) -> Figure:
    panels, data = [], []
    for rate in RATES:
        other = {(row["population"], row["year"]): row for row in tables.annual("removal_age_ratio", rate)}
        pairs: list[Row] = [
            row | {"x": twin["median"], "x_lower": twin["ci_lower"], "x_upper": twin["ci_upper"]}
            for row in tables.annual("plumage_ratio", rate)
            if (twin := other.get((row["population"], row["year"])))
        ]
        data += pairs
        for population, mine in tables.by_population(pairs).items():
            name = f"{label(rate)}, {tables.label(population)}"
            alt = f"{name}, from plumage against from removals. {describe(mine)}"
            panels.append(Panel(name, charts.against(mine, "From removals", "From plumage"), alt))
    caption = f"Each point is a winter. The methods agree on the dashed line. {INTERVALS}"
    return Figure("method-comparison", "Plumage against removals", caption, panels, data)
