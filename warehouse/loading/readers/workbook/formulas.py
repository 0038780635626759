"""What is learnt from a sheet's formulas."""

import re
from dataclasses import dataclass, field

from warehouse.loading.readers.grid import Formatting, Sum

_RANGE = re.compile(r"([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d+))?")
"""Matches a cell or a range, such as B2 or B2:B9."""
_ADDING = re.compile(r"SUM\(|SUBTOTAL\((10)?9[,;]|[+,;)]")
"""Matches what stands between the ranges of SUM(B2:B9)+B12."""
_TABLE_TOTAL = re.compile(r"SUBTOTAL\(109,\w*\[.*\]\)")
"""Matches the total row of an Excel table, such as SUBTOTAL(109,Bags[Shot])."""
_SHEET = re.compile(r"\$?(?:'((?:[^']|'')+)'|(\w+(?::\w+)?))[!.](?=\$?[A-Z]{1,3}[$\d:])")
"""Matches the sheet in Ash!B2, 'Ash Lake'!B2, Ash:Elm!B2 or OpenDocument's $Ash.B2."""


@dataclass
class Inspection:
    formatting: Formatting = field(default_factory=Formatting)
    valueless: dict[tuple[int, int], str] = field(default_factory=dict)
    """Errors such as #REF! and formulas never calculated, by row and column. They would pass for blanks or zeros."""


def column_number(letters: str) -> int:
    """Turn a column's letters into its position, where A is 0."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def as_sum(row: int, column: int, formula: str) -> Sum | None:
    """The formula as a sum down its own column, across its own row or over other sheets, if that is all it is."""
    names = [(quoted.replace("''", "'") or word) for quoted, word in _SHEET.findall(formula)]
    sheets = frozenset(sheet for name in names for sheet in name.split(":"))
    bare = _SHEET.sub("", formula).upper().replace("$", "").replace(" ", "")
    if _TABLE_TOTAL.fullmatch(bare):
        return Sum(row, column, f"={formula}", frozenset())
    ranges = _RANGE.findall(bare)
    if _ADDING.sub("", _RANGE.sub("", bare)) or not ranges or (len(ranges) == 1 and "SU" not in bare):
        return None
    if sheets:
        return Sum(row, column, f"={formula}", frozenset(), sheets)
    rows: set[int] = set()
    columns: set[int] = set()
    for left, top, right, bottom in ranges:
        rows |= {int(top), int(bottom or top)}
        columns |= set(range(column_number(left), column_number(right or left) + 1))
    if columns == {column}:
        return Sum(row, column, f"={formula}", frozenset())
    return Sum(row, column, f"={formula}", frozenset(columns)) if rows == {row} else None
