"""Tables and workbooks inside gzip, bzip2, xz and zip files. Several in one archive are read as its sheets."""

import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from stifftail.core.kinds import fold
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.loading.readers import grid as limits
from warehouse.loading.readers.grid import GB, Grid, Remark, Row, UnreadableError, check_expansion
from warehouse.loading.readers.packed.contents import DAMAGE, TABLE_ENDINGS, member_path, stream_opener, without_litter

READ_ENDINGS = (*TABLE_ENDINGS, ".dat", ".inp", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
UNREAD_DATA_ENDINGS = (
    *(".zip", ".gz", ".bz2", ".xz", ".7z", ".rar", ".tar", ".tgz"),
    *(".sqlite", ".db", ".duckdb", ".gpkg", ".mdb", ".accdb", ".dbf", ".rds", ".rdata", ".rda", ".numbers"),
)
CHUNK = 1 << 22

Reader = Callable[[Path, Source], list[Grid]]


class _Scratch:
    """A temporary folder that lasts as long as any grid that reads from it."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="stifftail-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def unpack(self, name: str, open_packed: Callable[[], IO[bytes]]) -> Path:
        # Only the ending is kept, so that no name in an archive decides where a file is written.
        ending = member_path(name).suffix.lower()
        copy = Path(tempfile.mkdtemp(dir=self._folder), f"table{ending if ending in READ_ENDINGS else ''}")
        try:
            with open_packed() as packed, copy.open("wb") as file:
                while chunk := packed.read(CHUNK):
                    if file.tell() + len(chunk) > limits.MAX_EXPANDED_BYTES:
                        raise UnreadableError(
                            f"It expands to over the limit of {limits.MAX_EXPANDED_BYTES / GB:g} GB. "
                            "Unpack it, or split it by year."
                        )
                    file.write(chunk)
        except DAMAGE as error:
            raise _does_not_unpack(error) from None
        return copy

    def rows(self, rows: Callable[[], Iterable[Row]], member: str | None) -> Iterator[Row]:
        try:
            yield from rows()
        except UnreadableError as error:
            raise _within(member, error) from None


def read_packed(path: Path, source: Source, read: Reader) -> list[Grid]:
    """Unpack a compressed file or archive, and read each table in it with `read`."""
    scratch = _Scratch()
    if opener := stream_opener(path):
        grids = read(scratch.unpack(path.stem, partial(opener, path)), source)
        return _kept(grids, scratch, None)
    try:
        archive = zipfile.ZipFile(path)
    except DAMAGE as error:
        raise _does_not_unpack(error) from None
    with archive:
        return _read_archive(archive, source, read, scratch)


def _read_archive(archive: zipfile.ZipFile, source: Source, read: Reader, scratch: _Scratch) -> list[Grid]:
    check_expansion(archive)
    names = without_litter(member.filename for member in archive.infolist() if member.file_size)
    tables = _tables(names)
    has_several = len(tables) > 1
    grids = []
    for name in _wanted(tables, source) if has_several else tables:
        try:
            found = read(scratch.unpack(name, partial(archive.open, name)), source)
        except UnreadableError as error:
            raise _within(name, error) from None
        if has_several:
            for grid in found:
                grid.sheet = f"{name}/{grid.sheet}" if grid.sheet else name
        grids += _kept(found, scratch, name)
    unread = [name for name in names if name not in tables and name.lower().endswith(UNREAD_DATA_ENDINGS)]
    if unread and not source.sheet:
        detail = f"It also holds {_listed(unread)}, not read. Unpack any records there and give them as a source."
        for grid in grids:
            grid.remarks.append(Remark("inferred", 1, detail))
    return grids


def _tables(names: list[str]) -> list[str]:
    tables = [name for name in names if name.lower().endswith(READ_ENDINGS)]
    if len(names) == 1:
        return names  # Its content will say what it is.
    if not tables:
        held = f", only {_listed(names)}" if names else ""
        raise UnreadableError(f"It holds no table or workbook{held}. Unpack it, and export the records as CSV.")
    if len(tables) > limits.MAX_MEMBERS:
        raise UnreadableError(
            f"It holds {len(tables):,} tables, over the limit of {limits.MAX_MEMBERS:,}. "
            "Unpack it, and give a pattern such as counts/*.csv."
        )
    if twice := [name for name in tables if tables.count(name) > 1]:
        raise UnreadableError(f"It holds two files named {twice[0]}. Pack it again with one.")
    return tables


def _wanted(tables: list[str], source: Source) -> list[str]:
    """The files that `sheet` names, so that a fault in another does not matter."""
    wanted = set()
    for sheet in source.sheet:
        if not (found := [name for name in tables if fold(sheet).startswith(fold(name))]):
            raise UnreadableError(f'It holds no file "{sheet}". Correct `sheet`. {suggest(sheet, tables)}')
        wanted.update(found)
    return sorted(wanted) or tables


def _kept(grids: list[Grid], scratch: _Scratch, member: str | None) -> list[Grid]:
    for grid in grids:
        grid.rows = partial(scratch.rows, grid.rows, member)
    return grids


def _within(member: str | None, error: UnreadableError) -> UnreadableError:
    return UnreadableError(f"{member}, inside it: {error}", error.row) if member else error


def _does_not_unpack(error: Exception) -> UnreadableError:
    if "encrypted" in str(error):
        return UnreadableError("It needs a password. Unpack it, and give the table inside.")
    return UnreadableError(f"It does not unpack ({error}). Fetch it again, or unpack it and give the table inside.")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
