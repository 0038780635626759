"""Tell a note of several lines from records that lie between two stray quotation marks."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

from warehouse.loading.readers.text.cells import Reading, Splitter
from warehouse.loading.readers.text.dialect import Dialect

_FIGURE = re.compile(r"(?:[^\W\d]{1,9}[ .-]*)?\W{0,2}\d[\d\W]*(?:[^\W\d]{1,9}[\d\W]*)?")  # 40, c. 200+, 13 Jan 2020
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}")  # 2020-01-19, 19 Jan 2020


class Likeness(IntEnum):
    """How much the text inside a cell of several lines resembles records."""

    NONE = 0
    SOME = 1
    STRONG = 2


@dataclass(frozen=True)
class Shape:
    """What the records at the top of a file look like."""

    separator: str
    headers: list[str]
    width: int
    figures: frozenset[int]
    """Positions of the columns that hold mostly numbers or dates."""
    is_ragged: bool
    """Whether rows leave out their last cells."""

    def column(self, at: int) -> str:
        """A column as a message names it."""
        if len(self.headers) == self.width and at < self.width and self.headers[at].strip():
            return f'column "{self.headers[at].strip()}"'
        return f"column {at + 1}"

    def hides_figures(self, quoted: Reading, apart: Reading) -> bool:
        """Whether a short row would be whole without its quotes, with a number or date from them in its column."""
        if not len(quoted.cells) < len(apart.cells) == self.width:
            return False
        freed = {at: text for at, text in enumerate(apart.texts) if '"' not in text and text not in quoted.texts}
        return any(at in self.figures and _FIGURE.fullmatch(text) for at, text in freed.items())

    def likeness(self, reading: Reading) -> Likeness:
        if reading.lines == 1:
            return Likeness.NONE
        if len(reading.cells) > self.width and any(text.strip() for text in reading.texts[self.width :]):
            return Likeness.STRONG
        found = max(self._likeness_of_cell(text, at) for at, text in enumerate(reading.texts) if "\n" in text)
        return found if len(reading.cells) == self.width else max(found, Likeness.SOME)

    def _likeness_of_cell(self, text: str, position: int) -> Likeness:
        """Lay the text out as it would lie without the marks, and see whether figures fall in their columns."""
        if self.separator not in text:
            return Likeness.NONE
        figures = {}
        for number, line in enumerate(text.split("\n")):
            pieces = line.split() if self.separator == " " else line.split(self.separator)
            for at, piece in enumerate(pieces, 0 if number else position):
                if len(pieces) > 1 and at in self.figures and _FIGURE.fullmatch(piece.strip(' "')):
                    figures[at] = piece.strip(' "')
        # Prose has a space after each comma.
        tight = text.count(self.separator) - text.count(f"{self.separator} ")
        is_full = self.separator != " " and tight >= max(2, self.width - 1)
        if len(figures) > 1 or any(map(_DATE.match, figures.values())) or (figures and is_full):
            return Likeness.STRONG
        if figures or is_full or self.separator == "\t":
            return Likeness.SOME
        return Likeness.NONE


def find_shape(top: list[str], dialect: Dialect) -> Shape:
    splitter = Splitter(dialect, dittos=True, narrow=dialect.separator == "\t")
    rows = [splitter.split(line.strip(" ")).texts for line in top]
    rows = [cells for cells in rows if len(cells) > 1] or [[""]]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    start = next(at for at, cells in enumerate(rows) if len(cells) >= usual - 1)
    width = next(len(cells) for cells in rows if len(cells) >= usual)
    filled: Counter[int] = Counter()
    figures: Counter[int] = Counter()
    for cells in rows[start + 1 :]:
        texts = {at: cell.strip(' "') for at, cell in enumerate(cells) if cell.strip(' "')}
        filled.update(texts.keys())
        figures.update(at for at, text in texts.items() if _FIGURE.fullmatch(text))
    mostly = frozenset(at for at in figures if figures[at] >= filled[at] / 3)
    unquoted = [splitter.split(line.strip(" ")).cells for line in top if '"' not in line]
    return Shape(dialect.separator, rows[start], width, mostly, any(1 < len(cells) < width for cells in unquoted))
