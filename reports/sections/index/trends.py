"""Trends in words and tables, for a species or a group."""

from reports import words
from reports.content import Row, Tables

BASES = {"totals": "Totals as counted and filled", "year effects": "Underlying", "indices": ""}


def headlines(tables: Tables, analysis: str, **equal: object) -> list[Row]:
    """An analysis's trends on the basis that findings quote. The first release did not mark them, and used totals."""
    return [
        row for row in tables.result("trends", analysis, **equal) if row.get("is_headline", row["basis"] == "totals")
    ]


def yearly_change(row: Row) -> str:
    return "{} [{}, {}]".format(*(signed(row[column] - 1, 1) for column in words.INTERVAL))


def signed(share: float, places: int = 0) -> str:
    return ("+" if round(100 * share, places) > 0 else "") + words.number(100 * share, places)


def turns(rows: list[Row]) -> list[str]:
    """A sentence on where a trend changed, from all its headline rows. The list is empty if it did not change."""
    if not (found := [row for row in rows if row.get("kind") == "stretch"]):
        return []
    years = " and ".join(str(row["first_year"]) for row in found[1:])
    parts = [f"{signed(row['median'] - 1, 1)}% a year to {row['last_year']}" for row in found]
    return [f"The trend changed about {years}: {', then '.join(parts)}."]


def trend_line(name: str, row: Row) -> dict[str, str]:
    change = [words.whole(row[f"percent_change{end}"]) for end in ("", "_lower", "_upper")]
    span = f"{row['first_year']}–{row['last_year']}"
    kinds = {"stretch": f"between turns, {span}", "unlinked": f"unlinked, {span}"}
    return {
        "Population": name,
        "Stratum": row.get("stratum") or "",
        "Period": kinds.get(row.get("kind", ""), f"{words.period(row)}, {span}"),
        "Trend of": BASES[row["basis"]],
        "Yearly multiplier": words.estimate(row),
        "Change, %": "{} [{}, {}]".format(*change),
        "Chance of decline": words.chance(row["decline_probability"]),
        "Class": row["trend_class"],
    }
