"""Failures a user can act on, each with its exit code."""

from collections.abc import Iterable
from difflib import get_close_matches


class StifftailError(Exception):
    """A failure explained by its message alone, so no traceback is shown."""

    exit_code = 1


class StudyError(StifftailError):
    """Bad usage, or a study file that does not fit its data."""

    exit_code = 2


class GateError(StifftailError):
    """The data were stopped at the gate."""

    exit_code = 3


class FitError(StifftailError):
    """A fit failed its diagnostics."""

    exit_code = 4


class BusyError(StifftailError):
    """Another build holds the output folder."""

    exit_code = 5


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5):
        return f'Did you mean "{by_lower[near[0]]}"?'
    names = list(by_lower.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}." if names else ""


def place(file: str | None, sheet: str | None, row: int | None = None, column: str | None = None) -> str:
    """Where a value stands, in the words a user would look it up by."""
    parts = [file, sheet and f"sheet {sheet}", row and f"row {row}", column and f"column {column}"]
    return ", ".join(str(part) for part in parts if part)
