"""Which columns name the population, the site, the age and the sex."""

import re

from stifftail.core.kinds import SPECIES_HEADER, fold
from warehouse.drafting import words
from warehouse.drafting.dates import month_of_each
from warehouse.drafting.guess import MOST_CODES
from warehouse.drafting.plan import Plan
from warehouse.drafting.sample import Column

FULL_YEAR = re.compile(r"\d{4}")
"""Matches the 2020 of 31/01/2020."""


def choose_names(plan: Plan) -> None:
    """Choose the columns of population, site, age and sex by their headers, and ages and sexes by their cells too."""
    species = [column for column in plan.free if _is_species(column) and len(set(column.cells)) > 1]
    regions = plan.sample.named("population", plan.free)
    regions = [column for column in regions if not _is_species(column) and not column.holds_counts]
    sites = plan.sample.named("site", plan.free) + _places(plan, words.SITE)
    options = {"population": species + regions, "site": sites + regions if species else sites}
    if plan.kind == "counts":
        options["stratum"] = plan.sample.named("stratum", plan.free)
        options["weight"] = [
            c for c in plan.sample.named("weight", plan.free) if _is_of_sites(plan, c, options["site"])
        ]
    if plan.kind == "removals":
        options |= {tidy: _class_columns(plan, tidy) for tidy in ("age", "sex")}
    plan.chosen |= {tidy: found[0] for tidy, found in options.items() if found and tidy not in plan.header_fields}
    if "weight" in plan.chosen:
        plan.doubts.append(f"{plan.chosen['weight'].header} is taken as a weight of each site in the site index.")
    if not species and "population" in plan.chosen and fold(header := plan.chosen["population"].header) != "population":
        plan.doubts.append(
            f"Each {header} is taken as a population. If they are parts of one, map it to `stratum` or null."
        )
    if species:
        plan.doubts.append("Each species is taken as a population. To keep just one, use `where`.")
    if "site" not in plan.fields and (districts := _places(plan, words.DISTRICT)):
        smallest = max(districts, key=lambda column: len(set(column.cells)))
        # A district stands for the site only if no other column tells its rows apart.
        finer = _distinguishing_column(plan, smallest) if plan.kind == "counts" else None
        _take_as_site(plan, finer or smallest)


def choose_site_by_cells(plan: Plan) -> None:
    """Where no header names the site, take the column that tells rows apart."""
    if "site" not in plan.fields and not plan.is_row_an_animal and (column := _distinguishing_column(plan)):
        _take_as_site(plan, column)


def _take_as_site(plan: Plan, column: Column) -> None:
    plan.chosen["site"] = column
    plan.doubts.append(f"The site is taken from {column.header}.")


def _is_of_sites(plan: Plan, column: Column, sites: list[Column]) -> bool:
    """Whether a column mostly keeps its value at each site, as a site's weight does and an animal's does not."""
    if not sites or any(other.holds("sex") for other in plan.sample.columns):
        return False
    pairs = set(zip(sites[0].every_cell, column.every_cell, strict=True))
    return len(pairs) <= 2 * len(set(sites[0].every_cell))


def _is_species(column: Column) -> bool:
    return bool(SPECIES_HEADER.fullmatch(fold(column.header)))


def _places(plan: Plan, word: re.Pattern[str]) -> list[Column]:
    """Return the columns that name a place, as `Pond name` and `Pond no` do and `Pond depth` does not."""
    named = [column for column in plan.free if column.says(word)]
    return [column for column in named if not column.holds_counts or column.says(words.IDENTIFIER)]


def _class_columns(plan: Plan, tidy: str) -> list[Column]:
    by_header = plan.sample.named(tidy, plan.free) + [column for column in plan.free if tidy in column.words]
    # `Age unknown` heads a number of animals.
    by_header = [column for column in by_header if not column.says(words.UNCLASSIFIED)]
    by_header = [column for column in by_header if len(set(column.cells)) <= MOST_CODES]
    return by_header + [column for column in plan.free if column.holds(tidy)]


def _distinguishing_column(plan: Plan, district: Column | None = None) -> Column | None:
    """The first column of names without which rows would repeat."""
    keys = _keys_of_rows(plan)
    if district:
        keys.append(district.every_cell)
    distinct_without = len(set(zip(*keys, strict=True))) or 1
    for column in plan.free:
        is_number = column.holds_counts and "occasion" not in plan.fields  # Sets of passes are often numbered.
        if is_number or "effort" in column.words or column.holds_dates or column.holds("sex") or column.holds("age"):
            continue
        distinct_with = len(set(zip(*keys, column.every_cell, strict=True)))
        tells_rows_apart = distinct_with > distinct_without and distinct_with >= 0.9 * len(column.every_cell)
        is_filled = len(column.cells) >= 0.7 * distinct_with
        # A site comes back on other dates, as a remark does not.
        recurs = len(set(column.cells)) < len(column.cells) or distinct_without == 1
        if tells_rows_apart and is_filled and recurs:
            return column
    return None


def _keys_of_rows(plan: Plan) -> list[list[str]]:
    """The cells that tell rows apart so far, a list for each column."""
    tidy_names = ("population", "date", "year", "month", "day", "period", "occasion", "method")
    keys = {tidy: plan.chosen[tidy].every_cell for tidy in tidy_names if tidy in plan.chosen}
    if plan.kind == "counts" and "date" in keys:  # The sites of one census need not be counted on one day.
        keys["date"] = _without_days(keys["date"])
    return list(keys.values())


def _without_days(dates: list[str]) -> list[str]:
    months = month_of_each(set(dates))
    shortened = {date: f"{FULL_YEAR.findall(date) or date} {months.get(date, date)}" for date in set(dates)}
    return [shortened[date] for date in dates]
