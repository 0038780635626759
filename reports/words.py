"""Numbers, intervals and trends in the words and rounding that the report uses."""

import math

from reports import messages
from reports.content import Row

STEADY = 0.1
"""A population is called steady only if the whole interval of its total change is within this."""
INTERVAL = ("median", "ci_lower", "ci_upper")
INTERVAL_LABEL = "95% interval "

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
    """A share as a percentage. One just short of 1 is never rounded to 100%."""
    if 0.9995 <= abs(share) < 1:
        return "−99.9%" if share < 0 else "99.9%"
    return f"{number(100 * share, 1 if 0 < abs(share) < 0.095 or 0.99 < abs(share) < 1 else 0)}%"


def chance(share: float) -> str:
    """A probability as a percentage. It is never 0% or 100%, since draws cannot prove certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def rounded_interval(row: Row) -> list[str]:
    """The median and the ends of its interval, with enough places to tell them apart. An exact value has no ends."""
    width, size = row["ci_upper"] - row["ci_lower"], abs(row["median"])
    if str(row.get("parameter")).endswith("probability"):
        return [chance(row["median"])]
    if size >= 20 or row.get("parameter") in SIZES:
        places = 0 if width >= 5 or not width or row.get("parameter") in SIZES else 1
    else:
        places = min(4, max(2, 1 - math.floor(math.log10(width * 2)))) if 0 < width < 0.025 else 2
    return [number(row[column], places) for column in (INTERVAL if width else INTERVAL[:1])]


def estimate(row: Row) -> str:
    """An estimate for a table, such as "0.61 [0.55, 0.66]"."""
    median, *ends = rounded_interval(row)
    return f"{median} [{ends[0]}, {ends[1]}]" if ends else median


def interval(lower: str, upper: str) -> str:
    return f"({INTERVAL_LABEL}{lower} to {upper})"


def without_interval_label(sentence: str) -> str:
    """A sentence for the first screen, which says once that its ranges are 95% intervals."""
    return sentence.replace(INTERVAL_LABEL, "")


def animals(row: Row, columns: tuple[str, ...] = INTERVAL) -> Row:
    """Three columns of a projection as an estimate, to be written in whole animals."""
    return {end: row[column] for end, column in zip(INTERVAL, columns, strict=True)} | {"parameter": "total"}


def in_words(row: Row) -> str:
    """An estimate for a sentence, such as "0.61 (95% interval 0.55 to 0.66)"."""
    median, *ends = rounded_interval(row)
    return f"{median} {interval(*ends)}" if ends else median


def plural(count: float, noun: str) -> str:
    return f"{whole(count)} {noun}{'' if count == 1 else 's'}"


def period(row: Row) -> str:
    return "all years" if row["period"] == "all" else row["period"]


def share(row: Row, of: str = "") -> str:
    """A share in percent, with its interval after the words `of` that follow it."""
    median, low, high = (percent(row[end]) for end in INTERVAL)
    return f"{median}{of} {interval(low, high)}"


def change(factor: float) -> str:
    return ("+" if factor >= 1 else "") + percent(factor - 1)


def moved(row: Row, of: str = "", grew: str = "grew") -> str:
    """A factor whose interval is clear of 1, as a rise or a fall. `grew` is the verb for a rise."""
    low, median, high = (row[column] for column in ("ci_lower", "median", "ci_upper"))
    if median > 3:
        return f"{grew} {number(median, 1)}-fold{of} {interval(number(low, 1), number(high, 1))}"
    if median > 1:
        return f"{grew} by {share({'median': median - 1, 'ci_lower': low - 1, 'ci_upper': high - 1}, of)}"
    return f"fell by {share({'median': 1 - median, 'ci_lower': 1 - high, 'ci_upper': 1 - low}, of)}"


def is_steady(row: Row, years: int) -> bool:
    """Whether the whole interval of a yearly multiplier gives little change over so many years."""
    return max(1 - row["ci_lower"] ** years, row["ci_upper"] ** years - 1) <= STEADY


def trend(row: Row, years: int) -> str:
    """A yearly multiplier over so many years, worded by where its interval lies and not by its median alone."""
    low, median, high = (row[column] for column in ("ci_lower", "median", "ci_upper"))
    if is_steady(row, years):
        return f"held steady: the change in all lay between {change(low**years)} and {change(high**years)}"
    total = median**years
    if high < 1 or low > 1:
        in_all = f"{number(total, 1)}-fold" if total > 3 else percent(abs(total - 1))
        return moved(row, " a year") + (f", or {in_all} in all" if years > 1 else "")
    reach = f"the yearly change lay between {change(low)} and {change(high)}"
    if min(1 - low, high - 1) < max(1 - low, high - 1) / 5:
        return f"probably {'fell' if median < 1 else 'grew'}, though not certainly: {reach}"
    return f"showed no clear trend: {reach}"


def flags(row: Row) -> list[str]:
    """The codes in a row's `flag` column."""
    return row["flag"].split(", ") if row.get("flag") else []


def sentences(row: Row, column: str) -> list[str]:
    """The sentences of a text column of a row of `results`, worded from its codes."""
    return messages.sentences(messages.messages_of(row, column))


def caveats(*rows: Row) -> list[str]:
    """The caveats of these estimates or answers, with each sentence once."""
    found = (sentence for row in rows for column in ("flag_note", "caveat") for sentence in sentences(row, column))
    return list(dict.fromkeys(found))
