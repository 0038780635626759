"""Readers: a file in, grids of text out."""

import re
from collections.abc import Callable
from pathlib import Path

from stifftail.study.sources import Source
from warehouse.intake.readers.darwin_core import read_darwin_core
from warehouse.intake.readers.grid import GB, MAX_FILE_BYTES, Grid, UnreadableError
from warehouse.intake.readers.mark import mark_format, read_histories, read_nests, read_recoveries
from warehouse.intake.readers.parquet import read_parquet
from warehouse.intake.readers.text import read_text
from warehouse.intake.readers.trim import read_trim
from warehouse.intake.readers.workbook import read_workbook

READERS: dict[str, Callable[[Path, Source], list[Grid]]] = {
    "text": read_text,
    "workbook": read_workbook,
    "parquet": read_parquet,
    "darwin_core": read_darwin_core,
    "mark_recoveries": read_recoveries,
    "mark_histories": read_histories,
    "mark_nests": read_nests,
    "trim": read_trim,
}


def find_format(path: Path, source: Source) -> str:
    """The stated format, or the one the file's first bytes or ending show."""
    if source.format:
        return source.format
    if path.is_dir() or path.suffix.lower() == ".zip":
        return "darwin_core"
    if path.suffix.lower() == ".inp":
        return mark_format(path, source)
    with path.open("rb") as file:
        line = file.readline(1000)
    if re.match(rb"\W*ch\W", line) and source.kind in ("rings", "counts") and b"freq" in line:
        return "mark_histories"
    if path.suffix.lower() == ".dat" and not re.search(rb"[A-Za-z]", line):
        return "trim"
    start = line[:4]
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") or path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        return "workbook"
    return "parquet" if start == b"PAR1" else "text"


def read_grids(path: Path, source: Source) -> list[Grid]:
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise UnreadableError(
                f"It is {size / GB:.1f} GB, over the limit of {MAX_FILE_BYTES / GB:g} GB. Split it by year."
            )
        return READERS[find_format(path, source)](path, source)
    except OSError as error:
        raise UnreadableError(f"It cannot be opened ({error.strerror}). Check its permissions.") from None
