"""Numbers as a reader wants them."""

import math
import re

from reports.content import Row

STEADY = 0.1
"""A population is called steady only if the whole interval of its total change is within this."""
SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`])")
"""The space in "It fell. Set `years`"."""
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
    """A fall is never rounded to one of 100%."""
    if 0.9995 <= abs(share) < 1:
        return f"{'−' * (share < 0)}99.9%"
    return f"{number(100 * share, 1 if 0 < abs(share) < 0.095 or 0.99 < abs(share) < 1 else 0)}%"


def chance(share: float) -> str:
    """Draws never prove certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def estimate(row: Row, form: str = "{} [{}, {}]") -> str:
    """The median and its interval, with enough places to tell them apart."""
    width, size = row["ci_upper"] - row["ci_lower"], abs(row["median"])
    if str(row.get("parameter")).endswith("probability"):
        return chance(row["median"])
    if size >= 20 or row.get("parameter") in SIZES:
        places = 0 if width >= 5 or not width or row.get("parameter") in SIZES else 1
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


def share(row: Row, of: str = "") -> str:
    """In percent, with its interval after the words that follow it."""
    median, low, high = (percent(row[end]) for end in INTERVAL)
    return f"{median}{of} (95% interval {low} to {high})"


def change(factor: float) -> str:
    return ("+" if factor >= 1 else "") + percent(factor - 1)


def moved(row: Row, of: str = "") -> str:
    """A factor whose interval is clear of 1."""
    low, median, high = (row[column] for column in ("ci_lower", "median", "ci_upper"))
    if median > 3:
        return f"grew {number(median, 1)}-fold{of} (95% interval {number(low, 1)} to {number(high, 1)})"
    if median > 1:
        return f"grew by {share({'median': median - 1, 'ci_lower': low - 1, 'ci_upper': high - 1}, of)}"
    return f"fell by {share({'median': 1 - median, 'ci_lower': 1 - high, 'ci_upper': 1 - low}, of)}"


def trend(row: Row, years: int) -> str:
    """A yearly multiplier over so many years, worded by where its interval lies and not by its median alone."""
    low, median, high = (row[column] for column in ("ci_lower", "median", "ci_upper"))
    if max(1 - low**years, high**years - 1) <= STEADY:
        return f"held steady: the change in all lay between {change(low**years)} and {change(high**years)}"
    total = median**years
    if high < 1 or low > 1:
        in_all = f"{number(total, 1)}-fold" if total > 3 else percent(abs(total - 1))
        return moved(row, " a year") + (f", or {in_all} in all" if years > 1 else "")
    reach = f"the yearly change lay between {change(low)} and {change(high)}"
    if min(1 - low, high - 1) < max(1 - low, high - 1) / 5:
        return f"probably {'fell' if median < 1 else 'grew'}, though not certainly: {reach}"
    return f"showed no clear trend: {reach}"


def caveats(*rows: Row) -> list[str]:
    """Sentence by sentence, each once."""
    notes = (row.get("flag_note") or row.get("caveat") or "" for row in rows)
    return list(dict.fromkeys(sentence for note in notes for sentence in sentences(note)))


def sentences(text: str) -> list[str]:
    return [sentence for sentence in SENTENCE_END.split(text) if sentence]
