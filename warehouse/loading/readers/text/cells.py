"""Split a record into cells under one view of its quotation marks.

The csv module cannot say which cells were quoted or where a mark was left open, nor take back lines it has joined.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from warehouse.loading.readers.text.dialect import Dialect

MAX_CELL_CHARACTERS = 131_072
_BACKSLASH_ESCAPE = re.compile(r'\\(["\\])|"(")')  # \" or \\ or ""

LineBelow = Callable[[int], str | None]
"""A function that gives the line so many below the record's first, or None past the end of the file."""


class Cell(NamedTuple):
    text: str
    is_quoted: bool

    @property
    def is_ditto(self) -> bool:
        return not self.is_quoted and self.text.strip() == '"'

    @property
    def is_unclosed(self) -> bool:
        return not self.is_quoted and self.text.startswith('"') and self.text.count('"') % 2 == 1


@dataclass
class Reading:
    cells: list[Cell]
    lines: int

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def loose_marks(self) -> int:
        """Quotation marks that neither enclose a cell nor stand alone."""
        return sum(cell.text.count('"') for cell in self.cells if not cell.is_quoted and not cell.is_ditto)

    @property
    def unclosed(self) -> list[int]:
        """Positions of the cells that open with a mark and never close it."""
        return [at for at, cell in enumerate(self.cells) if cell.is_unclosed]


class Splitter:
    """Splits lines into cells.

    With `backslash`, a backslash escapes a quotation mark. With `dittos`, a lone mark is a cell. With `narrow`, no
    quoted cell may hold a separator.
    """

    def __init__(
        self, dialect: Dialect, *, backslash: bool = False, dittos: bool = False, narrow: bool = False
    ) -> None:
        separator = dialect.separator_pattern
        self._spaced, self._backslash, self._dittos = dialect.separator == " ", backslash, dittos
        self._quotes = dialect.quoting != "none"
        barred = separator if narrow else ""
        inside = rf'(?:[^"\\{barred}]++|\\.|\\\Z|"")*+' if backslash else f'(?:[^"{barred}]++|"")*+'
        end = r"(?= |\Z)" if self._spaced else rf" *(?={separator}|\Z)"
        self._quoted = re.compile(f' *"({inside})"{end}', re.DOTALL)  # "Pond, north"
        self._open = re.compile(rf' *"{inside}\Z', re.DOTALL)  # "distant flock
        self._ditto = re.compile(f' *"{end}')  # "
        self._bare = re.compile(f" *([^{separator}]*)")  # Ash Pond

    def split(self, line: str, below: LineBelow | None = None) -> Reading:
        """Split the record that starts on this line. A cell can run on to further lines only if `below` is given."""
        text, lines, at, cells = line, 1, 0, []
        while True:
            quoted = None
            if self._quotes and not (self._dittos and self._ditto.match(text, at)):
                longer, more = self._run_on(text, at, lines, below) if below else (text, lines)
                if quoted := self._quoted.match(longer, at):
                    text, lines = longer, more
            found = quoted or self._bare.match(text, at)
            assert found
            cells.append(Cell(self._unescaped(found[1]) if quoted else found[1], bool(quoted)))
            at = found.end() + 1
            if at > len(text):
                return Reading(cells, lines)

    def _run_on(self, text: str, at: int, lines: int, below: LineBelow) -> tuple[str, int]:
        """The text with as many further lines as a cell that opens at `at` takes, and the lines it then has."""
        is_open = bool(self._open.match(text, at))
        while is_open and len(text) - at < MAX_CELL_CHARACTERS and (line := below(lines)) is not None:
            text, lines = f"{text}\n{line}", lines + 1
            is_open = '"' not in line or bool(self._open.match(f'"{line}'))
        return text, lines

    def _unescaped(self, text: str) -> str:
        if self._backslash:
            return _BACKSLASH_ESCAPE.sub(lambda found: found[1] or found[2], text)
        return text.replace('""', '"')
