"""What a compressed file, a zip archive or a folder holds, without unpacking it."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import IO, Any

TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt")
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
"""What the standard library raises for a file that does not unpack."""

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[content_types].xml", "content.xml"}
_PAPERWORK = re.compile(r"(?:read_?me|licen[cs]e|citations?|rights)(?:\.txt)?", re.IGNORECASE)  # README.txt
_WORD = re.compile(rb"[a-z]+")  # eventdate
_DARWIN_TERMS = {
    *(b"gbifid", b"occurrenceid", b"eventid", b"eventdate", b"basisofrecord", b"scientificname"),
    *(b"individualcount", b"organismquantity", b"occurrencestatus", b"samplingprotocol"),
}


def stream_opener(path: Path) -> Callable[[Path], IO[bytes]] | None:
    """How to open a gzip, bzip2 or xz file."""
    with path.open("rb") as file:
        start = file.read(10)
    return next((opener for signature, opener in _STREAMS.items() if start.startswith(signature)), None)


def is_archive(path: Path) -> bool:
    """Whether it is a zip file of other files. A workbook is a zip file too."""
    with path.open("rb") as file:
        if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            return False
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS & {name.lower() for name in archive.namelist()}
    except DAMAGE:
        return path.suffix.lower() == ".zip"


def without_litter(names: Iterable[str]) -> list[str]:
    """The names of files, less those that a system or an archive's author adds beside the data."""

    def is_litter(name: PurePosixPath) -> bool:
        return "__MACOSX" in name.parts or name.name.startswith((".", "~$")) or bool(_PAPERWORK.fullmatch(name.name))

    return sorted(name for name in names if not name.endswith("/") and not is_litter(member_path(name)))


def member_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def holds_darwin_core(path: Path) -> bool:
    """Whether a folder or archive has meta.xml, an event or occurrence table, or one table of Darwin Core terms."""
    try:
        if path.is_dir():
            names = [file.name for file in path.iterdir() if file.is_file()]
            return _is_darwin_core(names, lambda name: (path / name).open("rb"))
        with zipfile.ZipFile(path) as archive:
            return _is_darwin_core(archive.namelist(), archive.open)
    except DAMAGE:
        return False


def _is_darwin_core(names: list[str], open_member: Callable[[str], IO[bytes]]) -> bool:
    members = {name: member_path(name) for name in without_litter(names)}
    if any(member.name == "meta.xml" for member in members.values()):
        return True
    tables = [name for name, member in members.items() if member.suffix.lower() in TABLE_ENDINGS]
    for name in tables:
        # The more its name says, the fewer terms a table needs. A plain "cull events.csv" has none.
        stem = members[name].stem.lower()
        needed = 1 if "occurrence" in stem else 2 if "event" in stem else 3 if len(tables) == 1 else None
        if needed:
            with open_member(name) as file:
                top = file.read(1 << 16).replace(b"\x00", b"").replace(b"_", b"").lower()
            if len(_DARWIN_TERMS & set(_WORD.findall(top))) >= needed:
                return True
    return False
