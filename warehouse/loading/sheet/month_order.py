"""Months beside a year or a season. The order in which a sheet gives them tells where its year turns."""

import re
from collections.abc import Iterator
from itertools import pairwise

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import fold, month_of
from stifftail.core.sql import name, scalar
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.header_roles import words_of
from warehouse.loading.sheet.stored_sheet import Sheet

SEASON_HEADERS = ("season", "winter", "saison", "seizoen", "huntingyear", "huntingseason", "jagdjahr", "hiver")
NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
DAY_AND_MONTH = r"\s*(\d\d?(st|nd|rd|th|er)?[ ./-]*(of |de )?\pL{3,}\.?|\pL{3,}\.?( \d\d?(st|nd|rd|th)?)?)\s*"
"""Matches a date with no year, such as `14 Jan`."""
BARE_YEAR = re.compile(r"\s*\d{4}\s*")
"""Matches a year alone, such as `2019`."""


def place_months(con: DuckDBPyConnection, sheet: Sheet, season_start: int) -> Iterator[Finding]:
    """Give the sheet its `label_start`, and say where its years are in doubt."""
    runs = _runs_of_months(con, sheet)
    usual = season_start if season_start > 1 else 7
    in_seasons = (sheet.source.year_names or "").startswith("season")
    labelled = [months for year, months in runs.items() if in_seasons or not BARE_YEAR.fullmatch(year)]
    starts = [start for start in range(2, 13) if all(_is_in_order(months, start) for months in labelled)]
    in_columns = "month" in sheet.layout.unpivoted_fields
    if starts and usual not in starts:
        if any(_shows_its_start(months, in_columns) for months in labelled):
            sheet.label_start = min(starts, key=lambda start: abs(start - usual))
        elif in_columns and any(len(months) > 2 for months in labelled):
            detail = (
                "The columns of months run past the start of the study's season, so those before it are read as in "
                "the second year of each season and the rest as in the first. If that is wrong, give calendar years."
            )
            yield sheet.finding("inferred", detail, sheet.layout.header_row)
    if not sheet.source.year_names:
        bare = [months for year, months in runs.items() if BARE_YEAR.fullmatch(year)]
        yield from _check_bare_years(con, sheet, bare)


def _runs_of_months(con: DuckDBPyConnection, sheet: Sheet) -> dict[str, list[int]]:
    """Each year or season as written, with its months in the order in which they first appear."""
    filled = sheet.filled_fields
    year = "year" if "year" in filled else "date"
    if "month" in filled and year in filled and not {"date", "year"} <= set(filled):
        month, test = "month", "true"
    elif {"date", "year"} <= set(filled):
        month, test = "date", "regexp_full_match(written, $1, 'i')"
    else:
        return {}
    found = con.execute(
        f"""select year, written from (
            select {name(year)} as year, {name(month)} as written, min(source_row * 4096 + item) as place
            from ({sheet.query()}) where left_out is null group by 1, 2
        ) where {test} and trim(year) != '' order by place""",
        [DAY_AND_MONTH] if month == "date" else [],
    )
    meanings = {written.strip().lower(): meaning for written, meaning in sheet.source.values.get(month, {}).items()}
    runs: dict[str, list[int]] = {}
    for label, written in found.fetchall():
        months = runs.setdefault(label, [])
        number = _month_in(meanings.get(written.strip().lower(), written) or "")
        if number and number not in months:
            months.append(number)
    return runs


def _month_in(text: str) -> int | None:
    bare = text.strip().lower().rstrip(".")
    if bare.isdecimal():
        return int(bare) if 1 <= int(bare) <= 12 else None
    if bare in NUMERALS:
        return NUMERALS.index(bare) + 1
    return next(filter(None, map(month_of, words_of(text))), None)


def _is_in_order(months: list[int], start: int) -> bool:
    return all((earlier - start) % 12 < (later - start) % 12 for earlier, later in pairwise(months))


def _passes_new_year(months: list[int]) -> bool:
    return len(months) > 1 and months[-1] < months[0] and _is_in_order(months, months[0])


def _shows_its_start(months: list[int], in_columns: bool) -> bool:
    """Whether a run of months is long enough to show where its season starts, and is not in order by chance.

    December is in a season's first year, and January in its second.
    """
    if _passes_new_year(months):
        return len(months) >= (3 if in_columns else 5)
    is_unbroken = len(months) > 2 and months == list(range(months[0], months[-1] + 1))
    return in_columns and is_unbroken and (months[0] == 1 or months[-1] == 12)


def _check_bare_years(con: DuckDBPyConnection, sheet: Sheet, runs: list[list[int]]) -> Iterator[Finding]:
    """Warn where a year beside a month is read as a calendar year, but the sheet suggests a season."""
    layout = sheet.layout
    if not runs or "year" not in sheet.filled_fields:
        return
    [at] = layout.fields.get("year", [None])
    heading = words_of(sheet.sheet or "") if sheet.source.sheet_to == "year" else []
    is_headed = bool({*heading, fold(layout.headers[at]) if at is not None else ""} & set(SEASON_HEADERS))
    if "year" in layout.unpivoted_fields and "month" in layout.unpivoted_fields:
        passes_new_year = False
    elif "month" in layout.unpivoted_fields or "date" in sheet.filled_fields:
        passes_new_year = any(map(_passes_new_year, runs))
    else:
        passes_new_year = any(_shows_its_start(months, in_columns=False) for months in runs)
    if is_headed or passes_new_year:
        row = scalar(
            con, f"select min(source_row) from ({sheet.query()}) where regexp_full_match(trim(year), '\\d{{4}}')"
        )
        detail = (
            "Beside a month, these years are read as calendar years, but they may name seasons that run over New "
            "Year. Set `year_names` for the source: season_start, season_end or calendar."
        )
        yield sheet.finding("inferred", detail, row, at)
