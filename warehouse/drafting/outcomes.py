"""Columns of a shooting or trapping log that say whether each animal was in fact removed."""

import re

from stifftail.core.kinds import plain
from warehouse.drafting.animals import could_be_animals
from warehouse.drafting.plan import Plan
from warehouse.drafting.sample import Column, Sample

MOST_OUTCOMES = 15
"""A column with more different cells than this holds remarks."""
OUTCOME_WORD = re.compile(r"outcome|result|fate|disposition|ergebnis|resultat|resultaat|resultado|devenir")
"""Matches the word for an outcome in a header such as `Shot result`."""
KILLED = re.compile(
    r"\b(kill(ed)?|shot|culled|dispatched|despatched|euthani[sz]ed|destroyed|harvested|removed"
    r"|erlegt|getotet|tuee?|abattue?|gedood|geschoten|abatid[oa])\b"
)
"""Matches an outcome such as `killed` or `shot at dusk`."""
SPARED = re.compile(
    r"\b(miss(ed)?|released?|escaped?|freed|let go|empty|sprung|no (catch|shot|kill)"
    r"|not (shot|killed|culled|dispatched|caught|removed)"
    r"|fehlschuss|gefehlt|freigelassen|entkommen|(manque|rate|relache|echappe)e?|gemist|vrijgelaten|ontsnapt"
    r"|(liberad|fallad|escapad)[oa])\b"
)
"""Matches an outcome such as `missed` or `tagged and released`."""
SHOT_AT = re.compile(r"shot( at)?\W+((and|but) )?miss(ed)?$")
"""Matches `shot and missed`, but not `missed, then shot`."""
YES = re.compile(r"y|yes|true|ja|j|oui|si|x|1")
"""Matches a word for yes, or a cross."""
NO = re.compile(r"n|no|false|nein|nee|non|0")
"""Matches a word for no."""


def is_log_of_outcomes(sample: Sample) -> bool:
    """Whether a column records kills, or is headed as an outcome in a table that has a row for each animal."""
    columns = list(filter(_has_few_values, sample.columns))
    if any(column.mostly(_is_outcome) and _has_kills(column) for column in columns):
        return True
    return any(column.says(OUTCOME_WORD) for column in columns) and not any(map(_is_number, sample.columns))


def find_outcomes(plan: Plan) -> None:
    """Set aside the rows that plainly are no removals, and say what becomes of the rest."""
    if plan.kind != "removals":
        return
    for column in filter(_has_few_values, plan.free):
        values = list(dict.fromkeys(column.cells))
        spared = [value for value in values if _means_spared(value, column)]
        if not spared and (not column.says(OUTCOME_WORD) or all(KILLED.fullmatch(plain(value)) for value in values)):
            continue
        plan.outcomes.append(column)
        if spared:
            plan.settings.setdefault("where_not", {})[column.header] = spared
        plan.doubts.append(_doubt(column, spared, [value for value in values if value not in spared]))


def doubt_numbers_spared(plan: Plan) -> None:
    """Note a column such as `Released`. Its animals may be among those `Caught`, and a source cannot subtract."""
    for column in plan.free:
        if plan.kind == "removals" and column.holds_counts and SPARED.search(plain(column.header)):
            plan.doubts.append(
                f"The animals under {column.header} are not subtracted. If they are among those read as removals, "
                "leave out their rows with `where_not`, or add a column of the number removed."
            )


def _is_number(column: Column) -> bool:
    return could_be_animals(column) and not column.holds_years


def _has_few_values(column: Column) -> bool:
    return len(set(column.cells)) <= MOST_OUTCOMES


def _is_outcome(cell: str) -> bool:
    return bool(KILLED.search(plain(cell)) or SPARED.search(plain(cell)))


def _has_kills(column: Column) -> bool:
    return any(KILLED.search(plain(cell)) for cell in set(column.cells))


def _means_spared(value: str, column: Column) -> bool:
    text, header = plain(value), plain(column.header).replace("_", " ")
    is_yes_or_no = column.mostly(lambda cell: YES.fullmatch(plain(cell)) or NO.fullmatch(plain(cell)))
    if is_yes_or_no and not column.holds_counts:
        if SPARED.search(header):
            return bool(YES.fullmatch(text))
        return bool(KILLED.search(header) and NO.fullmatch(text))
    # Among remarks, "second deer escaped" is said of another animal.
    if not (column.says(OUTCOME_WORD) or (column.mostly(_is_outcome) and _has_kills(column))):
        return bool(SPARED.fullmatch(text))
    is_killed_after_all = KILLED.search(SPARED.sub("", text)) and not SHOT_AT.match(text)
    return bool(SPARED.search(text)) and not is_killed_after_all


def _doubt(column: Column, spared: list[str], others: list[str]) -> str:
    counted = [f'"{value}"' for value in others]
    if len(column.cells) < len(column.every_cell):
        counted.append("a blank")
    sentences = [f"{column.header} says what became of each animal."]
    if spared:
        listed = ", ".join(f'"{value}"' for value in spared)
        sentences.append(f"Rows with {listed} are left out.")
    if counted:
        sentences.append(f"Rows with {', '.join(counted)} count as removals.")
    sentences.append("Under `where_not`, list each outcome after which the animal is still in the population.")
    return " ".join(sentences)
