"""Lines into rows of cells, so that no quotation mark joins or shifts records unseen."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator

from warehouse.loading.readers.grid import Remark, Row, UnreadableError
from warehouse.loading.readers.text.cells import MAX_CELL_CHARACTERS, LineBelow, Reading, Splitter
from warehouse.loading.readers.text.dialect import Dialect
from warehouse.loading.readers.text.shape import Likeness, Shape

_NOT_QUOTED = "Delete the stray mark, or set `quoting: none` if the file never quotes its cells."


class RecordReader:
    """Reads lines as rows, numbered as in a spreadsheet, where a cell of several lines is in one row."""

    def __init__(self, dialect: Dialect, shape: Shape, remarks: list[Remark]) -> None:
        self._dialect, self._shape, self._remarks = dialect, shape, remarks
        self._causes: set[str] = set()
        cell = dialect.ordinary_cell()
        self._ordinary = re.compile(f"(?>{cell})(?:{dialect.separator_pattern}(?>{cell}))*+")  # "Ash Pond",2020,40
        self._fed: list[str] = []
        """The line for `_csv` to read next. Making a reader for each line would take longer than reading it."""
        self._csv = csv.reader(iter(self._fed.pop, None), delimiter=dialect.separator, skipinitialspace=True)
        escapes = [dialect.quoting == "backslash"] if dialect.quoting else [False, True]
        self._with_quotes = [Splitter(dialect, backslash=backslash) for backslash in escapes]
        self._with_dittos = [Splitter(dialect, backslash=backslash, dittos=True) for backslash in escapes]
        self._as_text = Splitter(dialect, narrow=True)

    def read(self, file: Iterable[str]) -> Iterator[Row]:
        lines = (line.replace("\x1a", "").removesuffix("\n") for line in file)
        if self._dialect.separator == " ":
            lines = (line.strip() for line in lines)
        waiting: deque[str] = deque()

        def below(distance: int) -> str | None:
            while len(waiting) < distance:
                if (further := next(lines, None)) is None:
                    return None
                waiting.append(further)
            return waiting[distance - 1]

        number = 0
        while (line := waiting.popleft() if waiting else next(lines, None)) is not None:
            number += 1
            if (cells := self._ordinary_cells(line)) is None:
                reading = self._choose(line, below, number)
                for _ in range(reading.lines - 1):
                    waiting.popleft()
                cells = reading.texts
            yield number, cells

    def _ordinary_cells(self, line: str) -> list[str] | None:
        """The cells of a line that has only one reading."""
        separator = self._dialect.separator
        if not line:
            return []
        if '"' not in line or self._dialect.quoting == "none":
            cells = line.split(separator)
            if separator == " ":
                return [cell for cell in cells if cell]
            return [cell.lstrip(" ") for cell in cells] if line[0] == " " or f"{separator} " in line else cells
        if separator != " " and len(line) < MAX_CELL_CHARACTERS and self._ordinary.fullmatch(line):
            self._fed.append(line)
            cells = next(self._csv)
            if not len(cells) < self._shape.width == line.count(separator) + 1:
                return cells
        return None

    def _choose(self, line: str, below: LineBelow, number: int) -> Reading:
        reading = self._tidiest(self._with_quotes, line, below)
        if not self._dialect.quoting:
            dittoed = self._tidiest(self._with_dittos, line, below)
            if self._has_dittos(reading, dittoed):
                reading = dittoed
            if self._dialect.separator == "\t" and (as_text := self._unquoted_tabs(line, reading, number)):
                return as_text
        if unclosed := [at for at in reading.unclosed if not reading.cells[at].is_ditto]:
            raise UnreadableError(
                f"In {self._shape.column(unclosed[0])}, a quotation mark is not closed at the end of its cell. "
                + _NOT_QUOTED,
                number,
            )
        self._check_joined_lines(reading, number)
        if reading.lines == 1 and not self._dialect.quoting:
            self._check_joined_cells(line, reading, number)
        return reading

    def _tidiest(self, splitters: list[Splitter], line: str, below: LineBelow) -> Reading:
        """Return the reading that leaves the fewest quotation marks astray. In a tie, marks are doubled."""
        readings = [splitter.split(line, below) for splitter in splitters]
        return min(readings, key=lambda reading: (len(reading.unclosed), reading.loose_marks, reading.lines))

    def _has_dittos(self, quoted: Reading, dittoed: Reading) -> bool:
        """Whether lone marks are cells of their own, and not the two ends of a quoted cell."""
        if not any(cell.is_ditto for cell in dittoed.cells):
            return False
        if quoted.lines > 1:
            likeness = self._shape.likeness(quoted)
            ends = ("\n", self._dialect.separator)
            closes_alone = any("\n" in text and text.rstrip(" ").endswith(ends) for text in quoted.texts)
            return likeness == Likeness.STRONG or (likeness == Likeness.SOME and closes_alone) or bool(quoted.unclosed)
        if dittoed.loose_marks:
            return self._shape.hides_figures(quoted, dittoed)
        return len(quoted.cells) < len(dittoed.cells) <= self._shape.width

    def _unquoted_tabs(self, line: str, quoted: Reading, number: int) -> Reading | None:
        """Read a line with its marks as text if they make no sense as quotes. Many tab files never quote."""
        as_text = self._as_text.split(line)
        strays = [at for at in as_text.unclosed if not as_text.cells[at].is_ditto]
        is_unclosed = any(not quoted.cells[at].is_ditto for at in quoted.unclosed)
        joins_cells = quoted.lines == 1 and len(quoted.cells) < len(as_text.cells) <= self._shape.width
        if not (is_unclosed or joins_cells or self._shape.likeness(quoted) == Likeness.STRONG):
            return None
        if strays:
            self._remark(
                "text",
                number,
                f"In {self._shape.column(strays[0])}, a quotation mark is not closed in its cell. Such marks are read "
                "as text, and each line as a row. Set `quoting: none` if that is right, or else `quoting: doubled`.",
            )
        return as_text

    def _check_joined_lines(self, reading: Reading, number: int) -> None:
        likeness = self._shape.likeness(reading)
        if likeness == Likeness.NONE:
            return
        at = next(at for at, text in enumerate(reading.texts) if "\n" in text)
        joined = f"In {self._shape.column(at)}, quotation marks join {reading.lines} lines into one row"
        is_stated = bool(self._dialect.quoting)
        if likeness == Likeness.STRONG and not is_stated:
            raise UnreadableError(
                f"{joined}, and they look like records. {_NOT_QUOTED} If they are one cell, set `quoting: doubled`.",
                number,
            )
        if likeness == Likeness.STRONG:
            self._remark("joined", number, f"{joined}, though they look like records. {_NOT_QUOTED}")
        elif not is_stated:
            self._remark(
                "joined",
                number,
                f"{joined}. If they are one cell, set `quoting: doubled`. If they are records, delete the marks.",
            )

    def _check_joined_cells(self, line: str, reading: Reading, number: int) -> None:
        as_text = self._as_text.split(line)
        if not as_text.unclosed or not len(reading.cells) < len(as_text.cells) == self._shape.width:
            return
        detail = (
            f"From {self._shape.column(as_text.unclosed[0])} on, quotation marks join several cells into one and "
            f"leave the row short. {_NOT_QUOTED} If they are one cell, set `quoting: doubled`."
        )
        if self._shape.hides_figures(reading, as_text):
            raise UnreadableError(detail, number)
        if not self._shape.is_ragged:
            self._remark("short", number, detail)

    def _remark(self, cause: str, number: int, detail: str) -> None:
        if cause not in self._causes:
            self._causes.add(cause)
            self._remarks.append(Remark("inferred", number, f"{detail} Later rows like it are not listed."))
