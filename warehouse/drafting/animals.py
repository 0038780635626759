"""Where a table keeps its numbers of animals: in a column, in a column for each class or site, or a row for each."""

import re
from itertools import pairwise

from stifftail.core.kinds import code_of, fold, plain
from warehouse.drafting import words
from warehouse.drafting.dates import is_total
from warehouse.drafting.guess import Unsettled
from warehouse.drafting.plan import Plan
from warehouse.drafting.sample import Column
from warehouse.loading.sheet.header_roles import role_of, says_percent, says_running

SERIAL_HEADER = re.compile(r"(no|nr|num|number|#)\W*$")
"""Matches the end of a header such as `Kill no.`"""
UP_TO_ONE = re.compile(r"0?[.,]\d+|0|1([.,]0+)?")
"""Matches a proportion, such as 0.26."""
FRACTION = re.compile(r"\d*\.\d*[1-9]\d*")
"""Matches a number that is not whole, such as 0.25."""
NUMBER_OR_PERCENT = re.compile(r"\d[\d., ]*%?")
"""Matches 1,200 or 14.5%."""
NOT_CLASSED = re.compile(r"\b(not|no|non|nicht|ohne|sin)[ _-]+(class|sex|age|det|ident|known|bestimm|angabe)|^\?$")
"""Matches a header for unclassified animals, such as `not sexed`, `ohne angabe` or `?`."""
CLASSING_WORDS = {"age", "aged", "sex", "sexed", "class", "classed", "classified", "not", "known", "or", "and"}
AMBIGUOUS_CODES = {"a", "j", "u", "man"}
"""Codes for an age or sex that in a header may be ordinary words."""


def choose_animals(plan: Plan) -> None:
    """Decide where the numbers of animals are, by the first layout that fits the table."""
    numbers = [column for column in plan.free if could_be_animals(column)]
    counts = _count_columns(plan, numbers)
    by_class = _class_columns(plan, numbers)
    describes_animals = bool({"age", "sex"} & plan.chosen.keys())
    describes_animals |= any(column.holds("sex") for column in plan.sample.columns)
    free_field = next((field for field in ("site", "population") if field not in plan.chosen), None)
    if _take_share_of_total(plan, counts):
        return
    if by_class and (plan.kind == "removals" or not counts):
        _unpivot_classes(plan, by_class, counts, numbers)
    elif counts:
        _take_count(plan, counts)
    elif describes_animals or plan.outcomes or not numbers:
        plan.is_row_an_animal = True
        doubt = "It has no column of counts, so each row is taken as one animal."
        plan.doubts.append(doubt if describes_animals or plan.outcomes else Unsettled(doubt))
    elif len(numbers) > 1 and free_field:
        plan.unpivoted, plan.header_fields = numbers, [free_field]
        doubt = f"Each column of numbers is taken as a {free_field}. If they are not, change `headers_to`."
        plan.doubts.append(Unsettled(doubt))
    else:
        _take_count(plan, numbers)
        plan.doubts.append(Unsettled(f"Nothing in its header says that {numbers[0].header} is a number of animals."))


def young_of_total(columns: list[Column]) -> tuple[Column, Column] | None:
    """Find the number of animals aged and the number or percentage of them that were young, if no column has adults."""
    numbers = [column for column in columns if column.mostly(NUMBER_OR_PERCENT.fullmatch) and not column.holds_years]
    young = [column for column in numbers if _class_of(column).get("age") == "immature"]
    totals = [column for column in numbers if not _class_of(column) and not says_percent(column.header)]
    aged = [column for column in totals if column.says(words.EXAMINED)]
    is_part = len(young) == 1 and (bool(aged) or says_percent(young[0].header) or "which" in young[0].words)
    if any(_class_of(column).get("age") == "adult" for column in numbers):
        return None
    young.sort(key=lambda column: says_percent(column.header))
    wholes = aged or [column for column in totals if column.says(words.COUNTED) or column.says(words.REMOVED)]
    return (wholes[0], young[0]) if wholes and young and (is_part or aged) else None


def _scale_of(young: Column) -> dict[str, str]:
    """Say whether a column of young holds percentages, proportions, or by default animals."""
    if not says_percent(young.header):
        return {}
    return {"proportion" if all(UP_TO_ONE.fullmatch(cell) for cell in young.cells) else "percent": "true"}


def _take_share_of_total(plan: Plan, counts: list[Column]) -> bool:
    """Read a table of totals and their young, as in `Shot` and `Of which juvenile`. Return whether it is one."""
    if plan.kind == "counts" or not (found := young_of_total(plan.free)):
        return False
    plan.chosen["total"], young = found
    plan.unpivoted = [young]
    plan.classes = {young.header: {"age": "immature"} | _scale_of(young)}
    plan.rest = {"age": "adult"}
    plan.doubts.append(f"The rest of {found[0].header}, beyond {young.header}, are taken as adults.")
    if others := [column.header for column in counts if column is not found[0]]:
        plan.doubts.append(
            Unsettled(f"Only the animals under {found[0].header} are read, and not {', '.join(others)}.")
        )
    return True


def find_running_totals(plan: Plan) -> None:
    read = {"count": plan.unpivoted} | {tidy: [column] for tidy, column in plan.chosen.items()}
    running = [
        tidy
        for tidy in ("count", "total", "effort")
        if any(says_running(column.header) for column in read.get(tidy, ()))
    ]
    if running and plan.kind == "removals":
        plan.settings["running_totals"] = running
        plan.doubts.append("Its running totals are taken never to restart. If they do, set `restarts_each`.")


def doubt_numbers_left_out(plan: Plan) -> None:
    """Note any unread column beside those of a wide sheet, since it may hold more of its animals."""
    if "total" in plan.chosen:  # What the classes leave of it is read as unclassified.
        return
    left_out = [column.header for column in plan.free if could_be_animals(column) and not is_total(column)]
    if plan.unpivoted and left_out:
        remedy = "add it to `unpivot.columns`" if plan.classes else "give them a date in the file"
        doubt = f"The numbers under {', '.join(left_out)} are not counted. If one holds animals, {remedy}."
        plan.doubts.append(Unsettled(doubt))


def could_be_animals(column: Column) -> bool:
    if fold(column.header) == "count":
        return True
    if not column.holds_counts or says_percent(column.header) or _is_identifier(column):
        return False
    if _is_unclassified(column):
        return True
    if column.says(words.NOT_ANIMALS):
        return False
    telling = [word for word in column.words if not words.NUMBER_OF.fullmatch(word)]
    if any(words.COUNTED.fullmatch(word) or words.REMOVED.fullmatch(word) for word in telling):
        return True
    is_serial = len(column.cells) > 3 and column.cells == [str(row + 1) for row in range(len(column.cells))]
    if is_serial and not _class_of(column):
        return False
    return column.mostly(lambda cell: not FRACTION.fullmatch(cell))


def _is_identifier(column: Column) -> bool:
    """Whether the numbers name things, by their header, their first zeros, or being long and all different."""
    if role_of(column.header) == "identity" or column.mostly(
        lambda cell: len(cell) > 2 and cell[0] == "0" and cell.isdecimal()
    ):
        return True
    if column.says(words.NUMBER_OF) and column.says(words.NUMBERED):
        return True
    if SERIAL_HEADER.search(plain(column.header)) and _is_numbering(column):
        return True
    is_long = column.mostly(lambda cell: len(cell) >= 5) and len({cell[:-3] for cell in column.cells}) == 1
    return is_long and 4 < len(column.cells) == len(set(column.cells)) and not column.says(words.COUNTED)


def _is_numbering(column: Column) -> bool:
    """Whether the cells are a run of numbers in any order, which may start again each season, as in `Kill no`."""
    numbers = [int(cell) for cell in column.cells if cell.isdecimal()]
    if len(numbers) < 5:
        return False
    in_order = sum(later == earlier + 1 for earlier, later in pairwise(numbers)) >= 0.75 * (len(numbers) - 1)
    return in_order or (len(set(numbers)) == len(numbers) and max(numbers) - min(numbers) < 2 * len(numbers))


def _is_unclassified(column: Column) -> bool:
    return column.says(words.UNCLASSIFIED) or bool(NOT_CLASSED.search(plain(column.header)))


def _class_of(column: Column) -> dict[str, str]:
    """The age and sex that a header such as `Adult males` or `Unclassified` names."""
    if "antlered" in column.words:
        return {"age": "adult", "sex": "male"}
    if "antlerless" in column.words:
        return {"age": "unknown", "sex": "unknown"}
    named: dict[str, str] = {}
    for tidy in ("age", "sex"):
        for word in sorted(column.words - AMBIGUOUS_CODES):
            if (code := code_of(tidy, word)) and named.get(tidy, "unknown") == "unknown":
                named[tidy] = code
    if _is_unclassified(column):
        return {"age": "unknown", "sex": "unknown"} | named
    return named


def _is_of_known_class(column: Column) -> bool:
    return any(code != "unknown" for code in _class_of(column).values())


def _count_columns(plan: Plan, numbers: list[Column]) -> list[Column]:
    """Return the columns whose header says that they count animals of every class, likeliest first."""
    counts = [column for column in numbers if not _class_of(column)]
    counts.sort(key=lambda column: says_running(column.header))
    removed = [column for column in counts if plan.kind == "removals" and column.says(words.REMOVED)]
    counted = [column for column in counts if column.says(words.COUNTED) and column not in removed]
    ranked = []
    for group in (removed, counted):
        usual = plan.sample.named("count", group)
        ranked += usual + [column for column in group if column not in usual]
    return ranked


def _class_columns(plan: Plan, numbers: list[Column]) -> list[Column]:
    """Return the columns that each count one class, or none unless there are at least two."""
    columns = [column for column in numbers if _class_of(column)]
    if plan.kind == "removals" and any(column.says(words.REMOVED) for column in filter(_is_of_known_class, columns)):
        # Beside `Stags shot`, neither `Stags seen` nor `Stags` is a removal, but `Unclassified` is.
        columns = [column for column in columns if column.says(words.REMOVED) or _is_only_unclassified(column)]
    return columns if len(columns) >= 2 and any(map(_is_of_known_class, columns)) else []


def _is_only_unclassified(column: Column) -> bool:
    """Whether the header is like `Unclassified` or `Age unknown`, and not like `Unclassified seen`."""
    return all(words.UNCLASSIFIED.fullmatch(word) or word in CLASSING_WORDS for word in column.words)


def _is_bare_class(column: Column) -> bool:
    """Whether the header names a class and no more, as `Calves` does and `Calves seen` does not."""
    return bool(_class_of(column)) and all(
        code_of("age", word) or code_of("sex", word) or words.UNCLASSIFIED.fullmatch(word) for word in column.words
    )


def _unpivot_classes(plan: Plan, by_class: list[Column], counts: list[Column], numbers: list[Column]) -> None:
    others = [column for column in numbers if column not in by_class and column not in counts]
    if counts and others and _add_up(by_class + others, counts[0]):
        by_class = by_class + others
        headers = ", ".join(column.header for column in others)
        plan.doubts.append(
            f"{counts[0].header} includes {headers}. Under `unpivot`, give any age or sex that you know."
        )
    # A class with no animals so far may have some next year.
    by_class = by_class + [column for column in plan.sample.empty_columns if _is_bare_class(column)]
    plan.unpivoted = by_class
    if plan.kind == "counts":
        plan.classes = {column.header: {} for column in by_class}
        plan.doubts.append(f"The count is taken as the sum of {', '.join(plan.classes)}.")
        return
    plan.classes = {column.header: _class_of(column) for column in by_class}
    if counts:
        plan.chosen["total"] = counts[0]


def _add_up(parts: list[Column], total: Column) -> bool:
    return sum(part.total for part in parts) == total.total


def _take_count(plan: Plan, candidates: list[Column]) -> None:
    taken, *others = candidates
    plan.chosen["count"] = taken
    if others:
        headers = " or ".join(column.header for column in others)
        doubt = f"The count is taken from {taken.header}. It could also be {headers}."
        is_plain = fold(taken.header) == "count" or (plan.kind == "removals" and taken.says(words.REMOVED))
        plan.doubts.append(doubt if is_plain else Unsettled(doubt))
    males, females = plan.sample.named("male_like"), plan.sample.named("female_like")
    if plan.kind == "counts" and males and females:
        plan.chosen |= {"male_like": males[0], "female_like": females[0]}
