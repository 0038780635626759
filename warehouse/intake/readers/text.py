"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from stifftail.core.paths import glob_free
from stifftail.core.sql import literal
from stifftail.study.sources import Source
from warehouse.intake.readers.grid import Grid, Row, UnreadableError

SEPARATORS = "\t;,|"
BULK_BYTES = 2_000_000
CHUNK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, source: Source) -> list[Grid]:
    encoding, assumed = find_encoding(path, source.encoding)
    with path.open(encoding=encoding, newline=None) as file:
        top = file.read(1 << 18).split("\n")[:200]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', top[0], re.IGNORECASE)
    separator = source.separator or (declared[1] if declared else _find_separator(top))
    grid = Grid(partial(_rows, path, encoding, separator), separator=separator)
    grid.remarks = [("assumed_encoding", *assumed)] if assumed else []
    if encoding in ("utf-8", "utf-8-sig") and separator != " " and path.stat().st_size > BULK_BYTES:
        grid.bulk = partial(_bulk, path, separator)
    return [grid]


def read_lines(path: Path, source: Source) -> list[str]:
    """The lines of a file in one of the field's own text formats."""
    return path.read_text(encoding=find_encoding(path, source.encoding)[0]).rstrip("\x1a").split("\n")


def find_encoding(path: Path, stated: str | None) -> tuple[str, tuple[int, str] | None]:
    """The file's encoding and, where that is a guess, the first row it affects."""
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.strip():
        raise UnreadableError("It is empty. Remove it, or export it again.")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), stated)
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        if row := _first_undecodable_row(path, encoding):
            raise UnreadableError(f"It is not {encoding} text. Correct `encoding`, or save it as UTF-8.", row)
        return encoding, None
    if 0 in start:
        raise UnreadableError("It is not a text file. Check its ending, or set `format`.")
    if not (row := _first_undecodable_row(path, "utf-8")):
        return "utf-8", None
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]", start):  # An accented letter in UTF-8, very rare in a code page.
        raise UnreadableError("It is UTF-8 but for a stray byte. Retype that row, or set `encoding`.", row)
    if bad := _first_undecodable_row(path, "cp1252"):
        raise UnreadableError("It is neither UTF-8 nor Windows-1252. Set `encoding` for the source.", bad)
    with path.open(encoding="cp1252") as file:
        line = next(islice(file, row - 1, None), "")
    word = re.search(r"[\w ]*[^\x00-\x7f][\w ]*", line)
    return "cp1252", (row, f'It is not UTF-8, and was read as Windows-1252: "{word[0] if word else line}".')


def _first_undecodable_row(path: Path, encoding: str) -> int | None:
    try:
        "".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise UnreadableError(f'"{encoding}" is no known encoding. Use a name such as cp1252.') from None
    row = 1
    with path.open("rb") as file:
        try:
            while chunk := file.read(CHUNK):
                decoder.decode(chunk)
                row += chunk.count(b"\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return row + chunk[: getattr(error, "start", 0)].count(b"\n")
    return None


def _find_separator(lines: list[str]) -> str:
    """The separator that splits the most lines into one same number of cells."""

    def evenness(separator: str) -> tuple[int, int]:
        split = _reader((line[:50_000] for line in lines), separator, strict=False)
        widths = Counter(len(cells) for cells in split if len(cells) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    best = max(SEPARATORS, key=evenness)
    filled = sum(bool(line.strip()) for line in lines)
    return " " if evenness(best)[0] < min(2, filled) and evenness(" ")[0] == filled else best


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    number = 0
    with path.open(encoding=encoding, newline=None) as file:
        # Spaces after a closing quote are harmless, and a strict reader would refuse them.
        padded = re.compile(f'(?<=[^"{re.escape(separator)}]") +(?={re.escape(separator)}|$)')
        lines = (line.replace("\x1a", "") for line in file)
        lines = (padded.sub("", line) if '" ' in line and separator != " " else line for line in lines)
        try:
            for number, cells in enumerate(_reader(lines, separator, strict=True), 1):
                if len(cells) > 1 and any("\n" in c and _holds_a_row(c, separator, len(cells)) for c in cells):
                    raise csv.Error
                yield number, cells
        except csv.Error:
            raise UnreadableError(
                "A quotation mark is not closed, or a cell is too long. Mend the row, or save as xlsx.",
                number + 1,
            ) from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines looks like records swallowed by a stray quote."""
    return separator != " " and cell.count(separator) >= max(2, width - 1) * cell.count("\n")


def _bulk(path: Path, separator: str, header_row: int, width: int) -> tuple[str, int]:
    """DuckDB's reader skips empty lines, so its row numbers hold only if it returns a row for each line."""
    lines, last = 0, b"\n"
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            lines, last = lines + chunk.count(b"\n"), chunk
    lines -= max(last[len(last.rstrip(b"\r\n")) :].count(b"\n") - 1, 0)
    columns = ", ".join(f"'c{i}': 'varchar'" for i in range(width))
    query = f"""
        select {header_row} + row_number() over () as source_row, *
        from read_csv({literal(glob_free(path))}, auto_detect = false, header = false, skip = {header_row},
            delim = {literal(separator)}, quote = '"', escape = '"', columns = {{{columns}}},
            hive_partitioning = false)"""
    return query, lines + (not last.endswith(b"\n")) - header_row
