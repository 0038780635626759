"""MARK's recovery matrices. A row holds one cohort's recoveries from its own year on; the last, the numbers ringed."""

from dataclasses import dataclass

from stifftail.study.sources import Source, Unpivot
from warehouse.loading.readers.added_columns import SET_ASIDE
from warehouse.loading.readers.grid import Grid, Remark, Row, UnreadableError, check_width, made_grid
from warehouse.loading.readers.mark.groups import group_ages, label_doubts, tidy_age
from warehouse.loading.readers.mark.statements import Group, Input


@dataclass
class Cohort:
    line: int
    year: int
    birds: list[int | None]
    """The number recovered in each year, and then the number never recovered. A year left out is None."""


def recovery_grid(found: Input, source: Source) -> Grid:
    groups, doubts = sorted(found.groups, key=lambda group: group.number), []
    numbers = [group.number for group in groups]
    if len(set(numbers)) < len(numbers):
        groups, numbers = found.groups, list(range(1, len(groups) + 1))
        doubts.append("Two matrices have the same group number, so `groups` is applied in file order. Number them.")
    if found.declared_groups > max(numbers):
        doubts.append(f"It declares {found.declared_groups} groups but has {len(groups)}. Check that it is whole.")
    ages = group_ages(source, found, numbers)
    years = len(groups[0].records[0][1])
    check_width(years)
    first: dict[tuple[str, int], Cohort] = {}
    cohorts = []
    for age, group in zip(ages, groups, strict=True):
        for cohort in _cohorts(group, years):
            # An m-array has one row for each age and year, so groups of one age are added up in the first's.
            home = first.setdefault((tidy_age(source.set.get("age", age), source), cohort.year), cohort)
            if home is not cohort:
                home.birds = [_added(*pair) for pair in zip(home.birds, cohort.birds, strict=True)]
                cohort.birds = [None] * len(cohort.birds)
            cohorts.append((age, cohort, "" if home is cohort else f"added to row {home.line}, of the same age"))
    header = ["ringed_year", "age", *map(str, range(1, years + 1)), "never", SET_ASIDE]
    rows = [
        (cohort.line, [str(cohort.year), age, *("" if n is None else str(n) for n in cohort.birds), reason])
        for age, cohort, reason in cohorts
    ]
    unpivot = Unpivot(headers_to="recovered_year", ignore=["age", SET_ASIDE])
    grid = made_grid(header, sorted(rows), first_year=1, unpivot=unpivot)
    doubts += label_doubts(source, found, numbers, ages)
    grid.remarks += [Remark("inferred", found.groups[0].line, doubt) for doubt in doubts]
    return grid


def _cohorts(group: Group, years: int) -> list[Cohort]:
    *rows, totals = group.records
    if len(ringed := _whole_numbers(totals)) != len(rows):
        raise UnreadableError(
            f"The last row must give the number ringed in each of the {len(rows)} cohorts above it, "
            f"but has {len(ringed)} values. Look for a missing row or semicolon.",
            totals[0],
        )
    cohorts = []
    for at, row in enumerate(rows):
        counts = _whole_numbers(row)
        if len(counts) not in (years, years - at):  # The lower triangle may be written out; the gate checks it.
            raise UnreadableError(f"The row has {len(counts)} values and needs {years - at}. Mend it.", row[0])
        if sum(counts) > ringed[at]:
            raise UnreadableError(f"{sum(counts)} were recovered of {ringed[at]} ringed. Mend one.", row[0])
        before = [None] * (years - len(counts))
        cohorts.append(Cohort(row[0], at + 1, [*before, *counts, ringed[at] - sum(counts)]))
    return cohorts


def _added(one: int | None, other: int | None) -> int | None:
    return None if one is None and other is None else (one or 0) + (other or 0)


def _whole_numbers(row: Row) -> list[int]:
    if wrong := [word for word in row[1] if not (word.isascii() and word.isdecimal())]:
        raise UnreadableError(f'"{wrong[0]}" is not a count. Mend it, or look for a missing semicolon.', row[0])
    return [int(word) for word in row[1]]
