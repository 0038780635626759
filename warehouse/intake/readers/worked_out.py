"""What a reader that works out its own table may tell the load, beyond the cells."""

import re
import unicodedata

from stifftail.core.kinds import CODES

SET_ASIDE = "(set aside as)"
"""Header of a column that holds the reader's reason for not using a row."""
REPLACED = "(values replaced)"
"""Header of a column that lists, as JSON by header, the other values under which a correction may know a cell."""
WIDENED = ("blanks", "where", "where_not")
"""Settings that a reader adds to. What it implies for them already holds what the study states."""


def code_of(field: str, word: str) -> str | None:
    """The age or sex that a word stands for, as staging will read it. None if it stands for none."""
    letters = unicodedata.normalize("NFKD", word.strip().lower())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter)).rstrip(".")
    if plain == "unknown":
        return plain
    return next((code for code, spellings in CODES[field].items() if re.fullmatch(spellings, plain)), None)
