"""Hand a large file to DuckDB's reader, but only when it is certain to read what the row-by-row reader would.

That is so when every line is one record of ordinary cells, and all are as wide as the header. RE2 checks that
at about the speed of the disk.
"""

import codecs
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from stifftail.core.paths import glob_free
from stifftail.core.sql import literal
from warehouse.loading.readers.grid import Bulk
from warehouse.loading.readers.text.dialect import Dialect
from warehouse.loading.readers.text.shape import Shape

CHUNK = 1 << 22
THREADS = 4
MOST_REPEATS = 1_000
"""RE2 repeats a pattern no more often than this."""


@dataclass(frozen=True)
class Body:
    """The lines below the header."""

    start: int
    end: int
    """Where the last filled line ends, before its line break."""
    newline: bytes
    empty_lines: int
    """The number of empty lines after the last filled one."""


def bulk_read(path: Path, dialect: Dialect, shape: Shape, header_row: int, width: int) -> Bulk | None:
    if dialect.separator in ' "\\' or not dialect.separator.isascii() or width < 2:
        return None
    with path.open("rb") as file:
        if not (body := _find_body(file, dialect, header_row)):
            return None
        # Spaces before a bare cell are dropped and those inside quotes are kept. DuckDB cannot tell which it has.
        for trims in (False, True):
            cell = dialect.ordinary_cell(bare_spaces=trims, quoted_spaces=not trims)
            # Every row may end with a separator. Rows narrower than the file's shape need a closer look.
            for spare in range(max(0, shape.width - width), 2):
                line = cell + _repeated(dialect.separator_pattern + cell, width - 1) + dialect.separator_pattern * spare
                if lines := _count_lines(file, body, line):
                    query = _query(path, dialect, body, header_row, width + spare, trims)
                    return Bulk(query, lines + body.empty_lines)
    return None


def _find_body(file: BinaryIO, dialect: Dialect, header_row: int) -> Body | None:
    """Find the lines below the header. Return None unless those above are one row each, and all end alike."""
    head = b"".join(file.readline(CHUNK) for _ in range(header_row)).removeprefix(codecs.BOM_UTF8)
    start = file.tell()
    newline = b"\r\n" if head.endswith(b"\r\n") else b"\n"
    cell = dialect.ordinary_cell()
    if head.count(b"\n") != header_row or not _all_match(
        f"{cell}(?:{dialect.separator_pattern}{cell})*", newline, head
    ):
        return None
    tail_start = file.seek(max(start, file.seek(0, 2) - CHUNK))
    tail = file.read()
    filled = tail.rstrip(b"\r\n")
    breaks = tail[len(filled) :]
    if not filled or breaks.replace(newline, b""):
        return None
    return Body(start, tail_start + len(filled), newline, max(breaks.count(newline) - 1, 0))


def _repeated(pattern: str, times: int) -> str:
    return "".join(f"(?:{pattern}){{{min(MOST_REPEATS, left)}}}" for left in range(times, 0, -MOST_REPEATS))


def _count_lines(file: BinaryIO, body: Body, line: str) -> int | None:
    """How many lines the body has, if they all match."""
    count, chunks = 0, _chunks(file, body)
    with ThreadPoolExecutor(THREADS) as threads:
        while batch := list(islice(chunks, THREADS if count else 1)):
            matches = threads.map(partial(_all_match, line, body.newline), batch)
            count += sum(chunk.count(b"\n") for chunk in batch)
            if not all(matches):
                return None
    return count


def _chunks(file: BinaryIO, body: Body) -> Iterator[bytes]:
    """Yield the body in pieces made of whole lines, each with its line break."""
    file.seek(body.start)
    while (left := body.end - file.tell()) > 0:
        chunk = file.read(min(CHUNK, left))
        chunk += file.readline(CHUNK)
        yield chunk if file.tell() < body.end or chunk.endswith(b"\n") else chunk + body.newline


def _all_match(line: str, newline: bytes, lines: bytes) -> bool:
    pattern = rf"\A(?:{line}{newline.decode()})*\z"
    try:
        return pc.match_substring_regex(pa.array([lines], pa.binary()), pattern)[0].as_py()
    except pa.ArrowInvalid:  # The pattern is too large.
        return False


def _query(path: Path, dialect: Dialect, body: Body, header_row: int, width: int, trims: bool) -> str:
    names = [f"c{at}" for at in range(width)]
    cells = ", ".join(f"ltrim({name}, ' ') as {name}" if trims else name for name in names)
    types = ", ".join(f"{name}: 'varchar'" for name in names)
    quote = literal("" if dialect.quoting == "none" else '"')
    newline = r"'\r\n'" if body.newline == b"\r\n" else r"'\n'"
    query = f"""
        select {cells}
        from read_csv({literal(glob_free(path))}, auto_detect = false, header = false, skip = {header_row},
            delim = {literal(dialect.separator)}, quote = {quote}, escape = {quote}, new_line = {newline},
            columns = {{{types}}}, compression = 'none', hive_partitioning = false)"""
    if body.empty_lines:  # DuckDB skips them.
        query += f" union all select {', '.join(['null'] * width)} from range({body.empty_lines})"
    return query
