"""The site index."""

from reports import charts, words
from reports.blocks import BAND, figure, fitted_totals, year_figure, year_tables
from reports.content import Block, Figure, Listing, Row, Section, Tables

NAME = "site_index"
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
            [_trend(tables, row) for row in tables.result("trends", NAME)],
            "The trend of the totals is uncertain only through what was imputed. The underlying trend also allows for "
            "chance in the counts that were made, and weighs small and large sites more alike.",
        ),
        _coverage(tables),
        *year_tables(tables, "Totals by year", tables.annual(NAME, "total", "index", "imputed_share"), "Sites counted"),
        *tables.notes(NAME),
    ]
    introduction = (
        "Summing whichever sites were visited would mistake effort for birds. Here each missing count "
        "is filled in from its site and its year."
    )
    return Section("index", "Site index and trends", blocks, introduction)


def _trend(tables: Tables, row: Row) -> dict[str, str]:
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
