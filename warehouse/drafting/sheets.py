"""How the sheets of one workbook become sources: those laid out alike as one, and a summary of the rest as none."""

import re

from stifftail.core.kinds import YEAR_LABEL, plain
from warehouse.drafting.guess import Guess

SUMMARY_NAME = re.compile(
    r"\b(summary|summaries|totals?|overview|overall|combined|pivot|dashboard|all (sites|years|areas|estates|data)"
    r"|\w*ubersicht|zusammenfassung|gesamt\w*|summen?|synthese|resume|recap\w*|bilan|totaux"
    r"|overzicht|samenvatting|totaal|totalen|resumen|totales)(\b|\d)|^alle?$"
)
"""Matches a sheet's name such as `annual summary` or `all`, but not `all saints`."""
ANIMAL_KINDS = ("counts", "removals", "totals")


def join_sheets(guesses: dict[str, Guess]) -> list[Guess]:
    """Turn the guess for each sheet, keyed by the sheet's name, into one guess for each source."""
    drafted = {sheet: guess for sheet, guess in guesses.items() if guess.settings}
    left_out = [guess for guess in guesses.values() if not guess.settings]
    summaries = [sheet for sheet in drafted if _is_summary(sheet, drafted)]
    for sheet in summaries:
        doubt = (
            f"Sheet {sheet} is left out as a summary of the other sheets, which would count their animals twice. "
            "If it holds records of its own, add it under `sheet`, or give it a source."
        )
        left_out.append(Guess({}, doubts=[doubt]))
        del drafted[sheet]
    alike: dict[str, list[str]] = {}
    for sheet, guess in drafted.items():
        alike.setdefault(repr((guess.settings, sorted(guess.fields))), []).append(sheet)
    return [_one_source(sheets, drafted) for sheets in alike.values()] + left_out


def _is_named_summary(sheet: str) -> bool:
    return bool(SUMMARY_NAME.search(plain(sheet).replace("_", " ")))


def _other_records(sheet: str, drafted: dict[str, Guess]) -> list[Guess]:
    """The sheets that this one could be a summary of."""
    if drafted[sheet].settings["kind"] not in ANIMAL_KINDS:
        return []
    others = [guess for name, guess in drafted.items() if name != sheet and not _is_named_summary(name)]
    return [guess for guess in others if guess.settings["kind"] in ANIMAL_KINDS]


def _adds_up(guess: Guess, others: list[Guess]) -> bool:
    return guess.animals > 0 and guess.animals == sum(other.animals for other in others)


def _is_summary(sheet: str, drafted: dict[str, Guess]) -> bool:
    """Whether a sheet sums up the others. Its name is not enough: beside culls, `Totals` may be the herd's size."""
    guess, others = drafted[sheet], _other_records(sheet, drafted)
    is_of_removals = guess.settings["kind"] == "removals"
    has_its_like = any((other.settings["kind"] == "removals") == is_of_removals for other in others)
    return _is_named_summary(sheet) and (has_its_like or _adds_up(guess, others))


def _may_be_summary(sheet: str, drafted: dict[str, Guess]) -> bool:
    others = _other_records(sheet, drafted)
    if _is_named_summary(sheet):
        return bool(others)
    return len(others) > 1 and _adds_up(drafted[sheet], others)


def _one_source(sheets: list[str], drafted: dict[str, Guess]) -> Guess:
    guess = drafted[sheets[0]]
    for sheet in sheets[1:]:
        guess.months += drafted[sheet].months
        guess.doubts += [doubt for doubt in drafted[sheet].doubts if doubt not in guess.doubts]
    guess.settings["sheet"] = sheets if len(sheets) > 1 else sheets[0]
    are_years = all(YEAR_LABEL.search(sheet) for sheet in sheets)
    lacks_site = guess.settings["kind"] in ("counts", "removals") and "site" not in guess.fields
    if len(sheets) > 1 and lacks_site and not are_years and "sheet_to" not in guess.settings:
        guess.settings["sheet_to"] = "site"
        guess.doubts.append("Each sheet is taken as a site. If they are species, write `sheet_to: population`.")
    guess.doubts += [
        f"Sheet {sheet} may be a summary of the other sheets. If so, take it out, or its animals count twice."
        for sheet in sheets
        if _may_be_summary(sheet, drafted)
    ]
    return guess
