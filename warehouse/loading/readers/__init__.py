"""Readers: a file in, grids of text out."""

import re
from collections.abc import Callable
from pathlib import Path

from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_core import read_darwin_core
from warehouse.loading.readers.databases import read_duckdb, read_r_data, read_sqlite
from warehouse.loading.readers.databases.postgres import is_copy, read_copy
from warehouse.loading.readers.euring import is_euring, read_euring
from warehouse.loading.readers.grid import GB, MAX_FILE_BYTES, Grid, UnreadableError
from warehouse.loading.readers.mark import mark_format, read_histories, read_live, read_nests, read_recoveries
from warehouse.loading.readers.packed import read_packed
from warehouse.loading.readers.packed.contents import holds_darwin_core, is_archive, stream_opener
from warehouse.loading.readers.parquet import read_parquet
from warehouse.loading.readers.text import read_text
from warehouse.loading.readers.trim import read_trim
from warehouse.loading.readers.unsupported import find_foreign
from warehouse.loading.readers.workbook import read_workbook

READERS: dict[str, Callable[[Path, Source], list[Grid]]] = {
    "text": read_text,
    "workbook": read_workbook,
    "parquet": read_parquet,
    "darwin_core": read_darwin_core,
    "mark_recoveries": read_recoveries,
    "mark_histories": read_histories,
    "mark_nests": read_nests,
    "trim": read_trim,
    "mark_live": read_live,
    "euring": read_euring,
    "sqlite": read_sqlite,
    "duckdb": read_duckdb,
    "r_data": read_r_data,
    "postgres": read_copy,
}
# Each pattern is matched at the first byte. R's are of an RData file, and of an rds file in binary and in text.
_DATABASES = {
    "sqlite": rb"SQLite format 3\x00",
    "duckdb": rb"(?s).{8}DUCK..\x00\x00",
    "r_data": rb"RD[ABX][23]\r?\n|[XB]\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n",
}
_HISTORY_HEADER = re.compile(rb"\W*ch\W")  # "ch","freq"
_LETTER = re.compile(rb"[A-Za-z]")  # a


def find_format(path: Path, source: Source) -> str:
    """The stated format, or the one the file's first bytes or ending show.

    Beside the keys of `READERS`, that may be `packed`, `folder`, or `foreign` for a file that is not read.
    """
    if source.database and is_copy(path):
        return "postgres"
    if source.format:
        return source.format
    if path.is_dir():
        return "darwin_core" if holds_darwin_core(path) else "folder"
    if find_foreign(path):
        return "foreign"
    if is_archive(path):
        return "darwin_core" if holds_darwin_core(path) else "packed"
    if stream_opener(path):
        return "packed"
    if path.suffix.lower() == ".inp":
        return mark_format(path, source)
    with path.open("rb") as file:
        top = file.read(8000)
    line = top.partition(b"\n")[0][:1000]
    for form, signature in _DATABASES.items():
        if re.match(signature, top):
            return form
    if is_euring(top):
        return "euring"
    if _HISTORY_HEADER.match(line) and source.kind == "encounters" and "history" not in source.columns:
        return "mark_live"
    if _HISTORY_HEADER.match(line) and source.kind in ("rings", "counts") and b"freq" in line:
        return "mark_histories"
    if path.suffix.lower() == ".dat" and not _LETTER.search(line):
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
        form = find_format(path, source)
        if form == "darwin_core":
            if path.is_file() and stream_opener(path):
                raise UnreadableError("Darwin Core is read from a zip archive or from plain files. Unpack it.")
            return READERS[form](path, source)
        if path.is_dir():
            raise UnreadableError(f"It is a folder. Give a file in it, or a pattern such as {path.name}/*.csv.")
        if form != "foreign" and _is_packed(path):
            return read_packed(path, source, _read_unpacked)
        return _read_unpacked(path, source)
    except OSError as error:
        raise UnreadableError(f"It cannot be opened ({error.strerror}). Check its permissions.") from None


def _is_packed(path: Path) -> bool:
    return bool(stream_opener(path)) or is_archive(path)


def _read_unpacked(path: Path, source: Source) -> list[Grid]:
    if not source.format and (foreign := find_foreign(path)):
        raise UnreadableError(foreign.refusal)
    if _is_packed(path):
        raise UnreadableError("It is packed twice. Unpack it, and give the file inside.")
    if (form := find_format(path, source)) not in (*_DATABASES, "postgres") and (source.table or source.query):
        raise UnreadableError("It is no database or R file, so it has no `table` or `query`. Remove that key.")
    return READERS[form](path, source)
