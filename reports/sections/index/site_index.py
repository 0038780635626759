"""The site index."""

from reports import charts, words
from reports.blocks import BAND, figure, fitted_totals, methods, trend, year_figure, year_tables
from reports.content import Block, Evidence, Figure, Listing, Row, Section, Tables, Trend

NAME = "site_index"
METHODS = (
    "The site index takes each count as negative binomial about a site effect times a year effect, and a month effect"
    " where visits are monthly. It assumes that all sites share one trend, and that a visit is not missed because of "
    "how many animals were there. A trend is the slope of log totals."
)
BASES = {"totals": "Totals", "year effects": "Underlying"}


def site_index(tables: Tables) -> Section:
    base = sorted({row["prior"] for row in tables.result("priors", NAME) if "index is 100" in row["parameter"]})
    caption = f"The index is 100 in {' or '.join(base)}. {BAND}"
    blocks: list[Block] = [
        year_figure(tables, NAME, "index", caption, band=True, zero=True, reference=100),
        fitted_totals(
            tables, NAME, "total", "With gaps filled", "Counted", f"The gap between the two is imputed. {BAND}"
        ),
        Listing(
            "Trends",
            [_trend_line(tables, row) for row in tables.result("trends", NAME)],
            "The trend of the totals is uncertain only through what was imputed. The underlying trend also allows for "
            "chance in the counts that were made, and weighs small and large sites more alike.",
        ),
        _coverage(tables),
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
    key = {"population": span["population"], "period": span["period"]}
    [totals] = tables.result("trends", NAME, basis="totals", **key)
    [underlying] = tables.result("trends", NAME, basis="year effects", **key)
    found.finding.text += f" In TRIM's terms that is “{totals['trend_class']}”."
    caveats = found.finding.caveats
    if tables.query("from quality.record_issues where check_name = 'no_zeros' and accepted_reason is null"):
        caveats.append("The counts have few or no zeros. If empty sites went unrecorded, declines are understated.")
    if totals["ci_lower"] == totals["ci_upper"]:
        caveats.append(f"No count was missing. Allowing for chance in the counts, it {words.trend(underlying)}.")
    return found


def _trend_line(tables: Tables, row: Row) -> dict[str, str]:
    change = [words.whole(row[f"percent_change{end}"]) for end in ("", "_lower", "_upper")]
    return {
        "Population": tables.label_among_others(row["population"]),
        "Period": f"{words.period(row)}, {row['first_year']}–{row['last_year']}",
        "Trend of": BASES[row["basis"]],
        "Yearly multiplier": words.estimate(row),
        "Change, %": "{} [{}, {}]".format(*change),
        "Chance of decline": words.chance(row["decline_probability"]),
        "Class": row["trend_class"],
    }


def _coverage(tables: Tables) -> Figure:
    rows = [
        row | {"name": row["sites"], "median": row["share_counted"]} for row in tables.result("site_coverage", NAME)
    ]
    caption = (
        "Darker cells were counted more often. Sites run from most to least visited, in numbered bands "
        "where there are many."
    )
    return figure(tables, "site-coverage", "Coverage by site and year", caption, rows, charts.coverage)
