"""Tables that stand side by side on one sheet. A source reads a row as one record, so it can read only one."""

import re
from dataclasses import replace
from itertools import pairwise

from stifftail.core.kinds import fold
from warehouse.drafting import words
from warehouse.drafting.sample import Column, Sample
from warehouse.loading.readers.grid import UnreadableError

COPY_NUMBER = re.compile(r"(?<=[^\W\d])[ ._]*\d$")
"""Matches the `.1` of `Date.1`."""
REMEDY = (
    "Put them one under the other, below one row of headers and with a column for the site or year of each, "
    "or give each its own sheet."
)
Table = list[Column]


def first_table(sample: Sample) -> tuple[Sample, list[str]]:
    """The sample cut down to its first table, and the doubt if it holds others."""
    if len(copies := _copies(sample.columns)) > 1:
        raise UnreadableError(f"it holds {_described(copies)}, with the same headers. {REMEDY}")
    tables = [part for part in _parted_by_gaps(sample) if _has_dates_and_numbers(part)]
    if len(tables) < 2:
        return sample, []
    beside = [column for column in sample.columns if column.position >= tables[1][0].position]
    first = [column for column in sample.columns if column.position < tables[1][0].position]
    if {fold(column.header) for column in first} & {fold(column.header) for column in beside}:
        raise UnreadableError(f"it holds {_described(tables)}, which share a header. {REMEDY}")
    doubt = f"It holds {_described(tables)}, and only the first is read. Do the others hold records too? {REMEDY}"
    return replace(sample, columns=first, beside=beside), [doubt]


def _copies(columns: list[Column]) -> list[Table]:
    """The columns, cut wherever the first two headers come round again."""
    headers = [fold(COPY_NUMBER.sub("", column.parts[-1])) for column in columns]
    if len(set(headers[:2])) < 2:
        return [columns]
    starts = [at for at in range(len(headers)) if headers[at : at + 2] == headers[:2]]
    if columns[0].holds_counts and not columns[0].holds_years:  # Such as Male and Female under each year.
        return [columns]
    return [columns[start:end] for start, end in pairwise([*starts, len(columns)])]


def _parted_by_gaps(sample: Sample) -> list[Table]:
    parts = [sample.columns[:1]]
    for left, column in pairwise(sample.columns):
        if "" in sample.headers[left.position + 1 : column.position]:
            parts.append([])
        parts[-1].append(column)
    return parts


def _has_dates_and_numbers(columns: Table) -> bool:
    dates = [column for column in columns if column.holds_dates or (column.holds_years and column.says(words.YEAR))]
    has_numbers = any(column.holds_counts for column in columns if column not in dates)
    return has_numbers and any(not column.says(words.PAPERWORK) for column in dates)


def _described(tables: list[Table]) -> str:
    spans = [f"{_letters(table[0].position)} to {_letters(table[-1].position)}" for table in tables]
    return f"{len(tables)} tables side by side, in columns {', '.join(spans[:-1])} and {spans[-1]}"


def _letters(position: int) -> str:
    """Name a column as a spreadsheet does: 0 is A, and 26 is AA."""
    rounds, letter = divmod(position, 26)
    return (_letters(rounds - 1) if rounds else "") + chr(ord("A") + letter)
