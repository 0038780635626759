"""How a text file marks its cells, and what a line looks like that has only one reading."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from stifftail.study.sources import Source

SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # sep=;
_SPACED_HEADERS = re.compile(r'"[^"]*"(?: "[^"]+")+ *')  # "site" "date" "count"


@dataclass(frozen=True)
class Dialect:
    separator: str
    quoting: str | None
    """The source's `quoting` key, or None if the study does not state it."""

    @property
    def separator_pattern(self) -> str:
        return self.separator if self.separator.isalnum() or not self.separator.isascii() else f"\\{self.separator}"

    def ordinary_cell(self, *, bare_spaces: bool = True, quoted_spaces: bool = True) -> str:
        """A pattern for cells that every CSV reader takes alike, such as `ice 2"` and `"Pond, north"`.

        It serves both Python and RE2. The arguments say which cells may start with spaces.
        """
        never = r"\r\n\x00\x1a"
        separator = self.separator_pattern
        padding = " *" if bare_spaces else ""
        if self.quoting == "none":
            return f"{padding}(?:[^ {separator}{never}][^{separator}{never}]*)?"
        bare = f'{padding}(?:[^" {separator}{never}][^{separator}{never}]*)?'
        if self.separator == "\t":
            never += r"\t"
        # A mark before a separator may be a ditto, and one after a backslash may be escaped.
        first = rf'(?:[^"\\ {separator}{never}]|"")'
        backslash = "" if self.quoting == "backslash" else rf'|\\+[^"\\{never}]'
        run = rf'[^"\\{never}]*'
        later = f'{run}(?:(?:""{backslash}){run})*'
        return f'(?:"{" *" if quoted_spaces else ""}(?:{first}{later})?"|{bare})'


def find_dialect(top: list[str], source: Source) -> Dialect:
    declared = _DECLARED.fullmatch(top[0])
    return Dialect(source.separator or (declared[1] if declared else _find_separator(top)), source.quoting)


def _find_separator(top: list[str]) -> str:
    """The separator that splits the most lines into one same number of cells."""
    lines = [line[:50_000] for line in top if line.strip()]
    if lines and _SPACED_HEADERS.fullmatch(lines[0]):
        return " "

    def evenness(separator: str) -> tuple[int, int]:
        # Read together, a stray quotation mark hides the lines below it. Read apart, a cell of several lines splits.
        apart = [_width(line, separator) for line in lines]
        return max(_commonest(apart), _commonest(_widths(lines, separator)))

    best = max(SEPARATORS, key=evenness)
    if evenness(best)[0] < min(2, len(lines)) and evenness(" ")[0] == len(lines):
        return " "
    return " " if _has_spaced_row_numbers(lines, best) else best


def _has_spaced_row_numbers(lines: list[str], rival: str) -> bool:
    if len(lines) < 2 or rival in lines[0]:
        return False
    header, *body = (line.split() for line in lines)
    return len(header) > 1 and all(len(cells) == len(header) + 1 and cells[0].isdecimal() for cells in body)


def _width(line: str, separator: str) -> int:
    if line.count('"') % 2:
        return len(line.split()) if separator == " " else line.count(separator) + 1
    return _widths([line], separator)[0]


def _widths(lines: list[str], separator: str) -> list[int]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    try:
        return [len(cells) for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
    except csv.Error:  # A stray quotation mark made a cell too long.
        return [0]


def _commonest(widths: Iterable[int]) -> tuple[int, int]:
    """How many lines have the commonest width above one, and that width."""
    counts = Counter(width for width in widths if width > 1)
    return max(((count, width) for width, count in counts.items()), default=(0, 0))
