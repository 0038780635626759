"""A guess at how to read one table."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from stifftail.core.kinds import CODES, KINDS, fold, is_spelling_of
from stifftail.study.sources import FILL_IN
from warehouse.drafting.sample import NUMBER, Column, Sample

MOST_CODES = 60
TWO_WAY_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d")
"""Matches the start of a date that may be day-first or month-first, such as 01/02/2020."""


class Unsettled(str):
    """A doubt about a guess that would change the numbers if it were wrong. The draft keeps it as a warning."""


@dataclass
class Guess:
    settings: dict[str, Any]
    """A source of the study file, without its path. Empty when the table looks like no kind of record."""
    fields: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    months: Counter[int] = field(default_factory=Counter)
    """Its records in each month, as far as their dates are plain."""
    animals: int = 0
    """The sum of its counts, removals or totals, as far as they are plain."""


def mapping(kind: str, chosen: dict[str, Column], sample: Sample) -> Guess:
    """A source that reads these columns, and no other that happens to have a tidy name."""
    guess = Guess({"kind": kind}, set(chosen))
    columns: dict[str, str | None] = {tidy: c.header for tidy, c in chosen.items() if fold(c.header) != fold(tidy)}
    taken = [column.header for column in chosen.values()]
    for tidy in KINDS[kind].fields:
        may_stand_in = tidy == "year" and all(column.holds_years for column in sample.named(tidy))
        is_yet_blank = tidy in CODES and not any(column.cells for column in sample.named(tidy))
        if (
            tidy not in chosen
            and not may_stand_in
            and not is_yet_blank
            and any(fold(h) == fold(tidy) and h not in taken for h in sample.headers)
        ):
            columns[tidy] = None
    if columns:
        guess.settings["columns"] = columns
    for tidy in sorted(chosen.keys() & CODES.keys()):
        _add_codes(guess, tidy, chosen[tidy])
    dates = [TWO_WAY_DATE.match(cell) for cell in chosen["date"].cells] if "date" in chosen else []
    if (parts := [int(part) for date in dates if date for part in date.groups()]) and max(parts) <= 12:
        guess.doubts.append("Its dates could be day-first or month-first. Set `date_order`.")
    if "year" in chosen and any(cell.isdecimal() and len(cell) < 4 for cell in chosen["year"].cells):
        guess.doubts.append("Its years are numbered. Set `first_year` to the calendar year of year 1.")
    return guess


def note_unread(guess: Guess, unread: list[Column]) -> None:
    if unread:
        guess.doubts.append(f"Not read: {', '.join(column.header for column in unread)}.")


def _add_codes(guess: Guess, tidy: str, column: Column) -> None:
    unknown = sorted(cell for cell in set(column.cells) if not is_spelling_of(tidy, cell))
    if not unknown:
        return
    meanings = dict.fromkeys(unknown[:MOST_CODES], FILL_IN)
    ages = {cell: float(cell.replace(",", ".")) for cell in meanings if tidy == "age" and NUMBER.fullmatch(cell)}
    # Without a 0 or a fraction among them, numbers may be the codes of classes.
    if any(age < 1 for age in ages.values()):
        meanings |= {cell: "immature" if age < 1 else "adult" for cell, age in ages.items()}
        guess.doubts.append("Its ages are taken as years, and animals under 1 as immature.")
    guess.settings.setdefault("values", {})[tidy] = meanings
    if FILL_IN in meanings.values():
        guess.doubts.append(f"Replace each {FILL_IN} under {tidy} with one of: {', '.join(CODES[tidy])}.")
