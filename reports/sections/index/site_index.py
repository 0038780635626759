"""The site index."""

from reports import charts
from reports.blocks import BAND, figure, fitted_totals, methods, trend, year_figure, year_tables
from reports.content import Block, Evidence, Figure, Listing, Row, Section, Tables, Trend
from reports.sections.catalogue import section_of
from reports.sections.index.trends import headlines, trend_line, turns
from stifftail.core.parameters import BASE_YEAR

NAME = "site_index"
METHODS = (
    "The site index follows TRIM: a count is a site effect times a year effect, and a month effect where visits are "
    "monthly, fitted by Poisson likelihood so that each site counts in proportion to its animals. Each stratum has its "
    "own year effects, and weights multiply the sites' totals. A visit must not be missed because of how many animals "
    "were there. A trend is the slope of log totals. Its interval is for these sites, and does not take them as a "
    "sample of a wider area."
)


@section_of(NAME)
def site_index(tables: Tables) -> Section:
    priors = tables.shown(tables.result("priors", NAME))
    base = sorted({row["prior"] for row in priors if row["parameter"] == BASE_YEAR})
    caption = f"The index is 100 in {' or '.join(base)}. {BAND}"
    trends = [
        trend_line(tables.label_among_others(row["population"]), row)
        for row in tables.shown(tables.result("trends", NAME))
    ]
    blocks: list[Block] = [
        year_figure(tables, NAME, "index", caption, band=True, zero=True, reference=100),
        fitted_totals(
            tables, NAME, "total", "With gaps filled", "Counted", f"The gap between the two is imputed. {BAND}"
        ),
        _strata(tables),
        Listing(
            "Trends",
            trends,
            "The underlying trend is the headline. It allows for chance in the counts, and for runs of good or bad "
            "years at a site. That of the totals is uncertain only through what was imputed.",
        ),
        _coverage(tables).folded(),
        *year_tables(tables, "Totals by year", tables.annual(NAME, "total", "index", "imputed_share"), "Sites counted"),
        *tables.notes(NAME),
    ]
    introduction = (
        "Summing whichever sites were visited would mistake effort for animals. Here each missing count "
        "is filled in from its site and its year."
    )
    return Section(
        "index",
        "Site index and trends",
        blocks,
        introduction,
        trends=[_trend(tables, span) for span in tables.result("periods", NAME)],
        methods=methods(tables, NAME, METHODS),
    )


def _trend(tables: Tables, span: Row) -> Trend:
    found = trend(tables, span, Evidence.CORRECTED_FOR_EFFORT)
    every = headlines(tables, NAME, population=span["population"], stratum=None)
    [row] = [row for row in every if row["period"] == span["period"] and row.get("kind", "window") == "window"]
    sentence = f"Its class is “{row['trend_class']}”"
    if row["trend_class"] == "stable":
        margin = tables.settings["analyses"][NAME]["stable_within"]
        sentence += f", which means within {100 * margin:g}% a year"
    if row.get("trim_class", row["trend_class"]) != row["trend_class"]:
        sentence += f", though TRIM's simpler model of scatter gives “{row['trim_class']}”"
    found.finding.sentences += [f"{sentence}.", *turns(every)]
    no_zeros = """from quality.record_issues inner join quality.row_ledger using (source_file)
        inner join quality.source_seasons as seasons using (source_id)
        where check_name = 'no_zeros' and accepted_reason is null and seasons.population = ? limit 1"""
    if tables.has("quality.census_ledger") and tables.query(no_zeros, span["population"]):
        found.finding.caveats.append(
            "The counts have few or no zeros. If empty sites went unrecorded, declines are understated."
        )
    return found


def _strata(tables: Tables) -> Figure:
    rows = tables.result("strata", NAME, parameter="index")
    return figure(
        tables,
        "index-by-stratum",
        "Index by stratum",
        "Lines are medians and bands are 95% intervals.",
        [row | {"series": row["stratum"]} for row in rows],
        lambda mine: charts.by_year(mine, "Index", band=True, zero=True, reference=100),
    )


def _coverage(tables: Tables) -> Figure:
    rows = [
        row | {"name": row["sites"], "median": row["share_counted"]} for row in tables.result("site_coverage", NAME)
    ]
    caption = (
        "Darker cells were counted more often. Sites run from most to least visited, in numbered bands "
        "where there are many."
    )
    return figure(tables, "site-coverage", "Coverage by site and year", caption, rows, charts.coverage)
