"""Delimited text."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, Remark, Row
from warehouse.loading.readers.text.bulk import bulk_read
from warehouse.loading.readers.text.dialect import find_dialect
from warehouse.loading.readers.text.encoding import find_encoding
from warehouse.loading.readers.text.records import RecordReader
from warehouse.loading.readers.text.row_names import find_row_names
from warehouse.loading.readers.text.shape import find_shape

BULK_BYTES = 2_000_000
TOP_CHARACTERS = 1 << 18
TOP_LINES = 200


def read_text(path: Path, source: Source) -> list[Grid]:
    encoding, assumed = find_encoding(path, source.encoding)
    top = _top_lines(path, encoding)
    dialect = find_dialect(top, source)
    remarks = [Remark("assumed_encoding", *assumed)] if assumed else []
    shape = find_shape(top, dialect)
    reader = RecordReader(dialect, shape, remarks)
    row_names = find_row_names(top, dialect)
    if row_names and row_names.doubt:
        remarks.append(Remark("inferred", row_names.header_row, row_names.doubt))

    def rows() -> Iterator[Row]:
        with path.open(encoding=encoding, newline=None) as file:
            records = reader.read(file)
            yield from row_names.headed(records) if row_names else records

    grid = Grid(rows, separator=dialect.separator, remarks=remarks)
    if encoding in ("utf-8", "utf-8-sig") and path.stat().st_size > BULK_BYTES:
        grid.bulk = partial(bulk_read, path, dialect, shape)
    return [grid]


def read_lines(path: Path, source: Source) -> list[str]:
    """The lines of a file in one of the field's own text formats."""
    return path.read_text(encoding=find_encoding(path, source.encoding)[0]).rstrip("\x1a").split("\n")


def _top_lines(path: Path, encoding: str) -> list[str]:
    with path.open(encoding=encoding, newline=None) as file:
        lines = file.read(TOP_CHARACTERS).replace("\x1a", "").split("\n")
        if len(lines) > 1 and file.read(1):
            lines.pop()  # It was cut short.
    return lines[:TOP_LINES]
