"""When the records of a table were made: in which columns or headers that is written, and in which months."""

import re
from collections import Counter
from collections.abc import Callable

from stifftail.core.kinds import TOTAL_WORD, is_spelling_of, month_of, plain
from warehouse.drafting import words
from warehouse.drafting.guess import TWO_WAY_DATE, Unsettled
from warehouse.drafting.plan import Plan
from warehouse.drafting.sample import Column, is_date, is_year
from warehouse.loading.sheet.headers import field_of

NUMBERED_MONTH = re.compile(r"\d{4}[-/.](\d\d?)[-/.]|(\d\d?)$")
"""Matches the month's number in 2020-01-31, or a bare 1."""
HEADER_TESTS: dict[str, Callable[[str], bool]] = {
    "year": is_year,
    "date": is_date,
    "month": lambda text: is_spelling_of("month", text),
}


def find_dated_headers(plan: Plan) -> None:
    """Unpivot the columns that are headed by years, dates or months, if there are several."""
    columns = [column for column in plan.sample.columns if not is_total(column)]
    header_rows = range(len(plan.sample.columns[0].parts))
    for field, test in HEADER_TESTS.items():
        for row in header_rows:
            dated = [column for column in columns if test(column.parts[row])]
            if len(dated) >= 2:
                plan.unpivoted = dated
                plan.header_fields = [field if at == row else _field_of_row(plan, at) for at in header_rows]
                return


def choose_dates(plan: Plan) -> None:
    """Choose a column of dates, or else those of the year, month and day."""
    if plan.is_dated:
        return
    years = _named_years(plan)
    dates = [column for column in plan.free if column.holds_dates and column not in years]
    if not dates and not years:
        dates = [column for column in plan.free if column.says(words.DATE) and column.mostly(_has_four_digits)]
    dates.sort(key=lambda column: _rank_as_date(column, plan.kind))
    is_year_better = bool(years) and all(column.says(words.PAPERWORK) for column in dates)
    if dates and not is_year_better and "month" not in plan.header_fields:
        plan.chosen["date"] = dates[0]
        _doubt_date(plan, dates)
    else:
        _choose_parts(plan, years)


def is_total(column: Column) -> bool:
    return any(re.fullmatch(TOTAL_WORD, plain(part).replace("_", " ")) for part in column.parts)


def records_by_month(plan: Plan) -> Counter[int]:
    column = plan.chosen.get("date") or plan.chosen.get("month")
    texts = column.cells if column else [part for column in plan.unpivoted for part in column.parts]
    months = month_of_each(set(texts))
    return Counter(months[text] for text in texts if text in months)


def month_of_each(texts: set[str]) -> dict[str, int]:
    """Map each date or month to its month's number, leaving out those that are ambiguous."""
    month_place = _place_of_month(texts)
    months = {}
    for text in texts:
        if named := [month for word in re.findall(r"[a-z]+", plain(text)) if (month := month_of(word))]:
            months[text] = named[0]
        elif match := NUMBERED_MONTH.match(text):
            months[text] = int(match[1] or match[2])
        elif month_place and (match := TWO_WAY_DATE.match(text)):
            months[text] = int(match[month_place])
    return {text: month for text, month in months.items() if 1 <= month <= 12}


def _place_of_month(texts: set[str]) -> int | None:
    """Whether the month is the first or the second number of dates such as 01/02/2020, if any of them shows it."""
    dates = [match for text in texts if (match := TWO_WAY_DATE.match(text))]
    if any(int(date[1]) > 12 for date in dates):
        return 2
    if any(int(date[2]) > 12 for date in dates):
        return 1
    return None


def _field_of_row(plan: Plan, row: int) -> str | None:
    """The tidy column that a further row of headers fills. Counts have no ages or sexes, so those are added up."""
    headers = [column.parts[row] for column in plan.unpivoted]
    unclassified = [header for header in headers if words.UNCLASSIFIED.fullmatch(plain(header))]
    field = field_of([header for header in headers if header not in unclassified])
    if field not in ("age", "sex"):
        return field_of(headers)
    if plan.kind == "counts":
        return None
    if unspelt := [header for header in unclassified if not is_spelling_of(field, header)]:
        plan.settings["values"] = {field: dict.fromkeys(unspelt, "unknown")}
    return field


def _named_years(plan: Plan) -> list[Column]:
    """Columns whose header says that they hold years, those that plainly do so first."""
    years = plan.sample.named("year", plan.free)
    years += [column for column in plan.free if column.holds_years and column.says(words.YEAR)]
    years = [column for column in years if not column.says(words.PAPERWORK)]
    return sorted(years, key=lambda column: not column.holds_years)


def _has_four_digits(cell: str) -> bool:
    return sum(map(str.isdigit, cell)) >= 4


def _rank_as_date(column: Column, kind: str) -> tuple[bool, bool, bool, int]:
    """Return a sort key that puts `Kill date` first, then `Date`, then any other, and `Date entered` last."""
    names_the_event = column.says(words.REMOVED if kind == "removals" else words.SURVEY)
    return column.says(words.PAPERWORK), not names_the_event, not column.says(words.DATE), -len(column.cells)


def _doubt_date(plan: Plan, dates: list[Column]) -> None:
    taken, *others = dates
    if others:
        headers = " or ".join(column.header for column in others)
        plan.doubts.append(f"The date is taken from {taken.header}. It could also be {headers}.")
    _doubt_paperwork(plan, taken)


def _doubt_paperwork(plan: Plan, taken: Column) -> None:
    if taken.says(words.PAPERWORK):
        event = "removed" if plan.kind == "removals" else "counted"
        doubt = (
            f"{taken.header} may not be when the animals were {event}, and could put them in the wrong "
            "year. If so, add the right date to the file, and name it under `columns`."
        )
        plan.doubts.append(Unsettled(doubt))


def _choose_parts(plan: Plan, named_years: list[Column]) -> None:
    free = plan.free
    years = named_years or [column for column in free if column.holds_years and not _says_animals(column)]
    if years:
        plan.chosen["year"] = years[0]
        _doubt_paperwork(plan, years[0])
    months = plan.sample.named("month", free) or [column for column in free if column.holds("month")]
    if months and "month" not in plan.header_fields:
        plan.chosen["month"] = months[0]
    days = plan.sample.named("day", free)
    if days and "month" in plan.fields:
        plan.chosen["day"] = days[0]


def _says_animals(column: Column) -> bool:
    """Whether the header speaks of animals. A bag of about 2,000 a year would otherwise pass for years."""
    return column.says(words.COUNTED) or column.says(words.REMOVED)
