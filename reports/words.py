"""Numbers as a reader wants them."""

import math

from reports.content import Row

STEADY = 0.02
"""A population is called steady only if its whole interval is within this yearly change."""
INTERVAL = ("median", "ci_lower", "ci_upper")
SIZES = (
    "population_size",
    "size_after_removals",
    "size_if_uneven",
    "fitted_total",
    "immigrants",
    "adults",
    "recruits",
    "total",
    "observed_total",
    "actual_take",
    "potential_excess_growth",
    "prescribed_take_level",
)


def number(value: float | None, places: int | None = None) -> str:
    if value is None or not math.isfinite(value):
        return ""
    if places is None:
        places = 0 if abs(value) >= 100 or value == round(value) else 1 if abs(value) >= 10 else 2
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def whole(value: float | None) -> str:
    return number(value, 0)


def percent(share: float) -> str:
    return f"{number(100 * share, 1 if 0 < abs(share) < 0.095 else 0)}%"


def chance(share: float) -> str:
    """Draws never prove certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def estimate(row: Row, form: str = "{} [{}, {}]") -> str:
    """The median and its interval, with enough places to tell them apart."""
    width, size = row["ci_upper"] - row["ci_lower"], abs(row["median"])
    if str(row.get("parameter")).endswith("probability"):
        return chance(row["median"])
    if size >= 20 or row.get("parameter") in SIZES:
        places = 0 if width >= 5 or not width else 1
    else:
        places = min(4, max(2, 1 - math.floor(math.log10(width * 2)))) if 0 < width < 0.025 else 2
    ends = [number(row[column], places) for column in INTERVAL]
    return form.format(*ends) if width else ends[0]


def animals(row: Row, columns: tuple[str, ...] = INTERVAL) -> Row:
    """Three columns of a projection as an estimate, to be written in whole animals."""
    return {end: row[column] for end, column in zip(INTERVAL, columns, strict=True)} | {"parameter": "total"}


def in_words(row: Row) -> str:
    return estimate(row, "{} (95% interval {} to {})")


def plural(count: float, noun: str) -> str:
    return f"{whole(count)} {noun}{'' if count == 1 else 's'}"


def period(row: Row) -> str:
    return "all years" if row["period"] == "all" else row["period"]


def trend(row: Row) -> str:
    """A yearly multiplier, worded by where its interval lies and not by its median alone."""
    low, median, high = (row[column] - 1 for column in ("ci_lower", "median", "ci_upper"))
    if low == high:
        return f"{'fell' if median < 0 else 'grew'} by {percent(abs(median))} a year"
    if high < 0:
        return f"fell by {percent(-median)} a year (95% interval {percent(-high)} to {percent(-low)})"
    if low > 0:
        return f"grew by {percent(median)} a year (95% interval {percent(low)} to {percent(high)})"
    reach = f"the yearly change lay between {percent(low)} and +{percent(high)}"
    if max(-low, high) <= STEADY:
        return f"held steady: {reach}"
    if min(-low, high) < max(-low, high) / 5:
        return f"probably {'fell' if median < 0 else 'grew'}, though not certainly: {reach}"
    return f"showed no clear trend: {reach}"


def caveats(*rows: Row) -> list[str]:
    return list(dict.fromkeys(row["flag_note"] for row in rows if row["flag_note"]))
