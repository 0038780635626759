"""Find and read the event and occurrence tables of a Darwin Core archive, folder or pair of files."""

import csv
import io
import re
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from stifftail.core.kinds import fold
from stifftail.study.sources import Source
from warehouse.intake.readers.grid import UnreadableError, check_expansion, check_width
from warehouse.intake.readers.text import read_text

TABLES = ("event", "occurrence")
KEY_TERMS = ("eventid", "occurrenceid", "eventdate")


@dataclass
class Table:
    path: Path
    records: list[tuple[int, dict[str, str]]]
    """Each record's row, and its cells by folded term."""
    terms: dict[str, str]
    """Folded term: as written."""
    remarks: list[tuple[str, int, str]]


def members(path: Path) -> list[Path]:
    """The files on disk that reading `path` may open."""
    if zipfile.is_zipfile(path):
        return [path]
    folder = path if path.is_dir() else path.parent
    return sorted(file for file in folder.iterdir() if file.suffix.lower() in (".csv", ".txt", ".tsv", ".xml"))


def read_tables(path: Path, source: Source) -> dict[str, Table]:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_expansion(archive)
                return _read(path, archive.namelist(), archive.read, source)
        folder = path if path.is_dir() else path.parent
        names = [file.name for file in members(path)]
        if path.is_file():  # One table was named; its twin has the same name but for the table's.
            twins = {re.sub("event|occurrence", table, path.name, flags=re.IGNORECASE).lower() for table in TABLES}
            names = [name for name in names if name.lower() in twins]
        return _read(folder, names, lambda name: (folder / name).read_bytes(), source)
    except (zipfile.BadZipFile, ElementTree.ParseError, LookupError, ValueError, RuntimeError, csv.Error) as error:
        raise UnreadableError(f"It is not a sound Darwin Core archive ({error}). Export it again.") from None


def _read(home: Path, names: list[str], read: Callable[[str], bytes], source: Source) -> dict[str, Table]:
    tables = {}
    if meta := next((name for name in names if PurePosixPath(name).name == "meta.xml"), None):
        for element in ElementTree.fromstring(read(meta)):
            if (kind := element.get("rowType", "").rsplit("/", 1)[-1].lower()) in TABLES:
                [location] = element.iterfind("{*}files/{*}location")
                name = str(PurePosixPath(meta).with_name(PurePosixPath((location.text or "").strip()).name))
                tables[kind] = _described(home / name, read(name), element)
    else:
        for kind in TABLES:
            found = [n for n in names if kind in (base := PurePosixPath(n).name.lower()) and not base.startswith(".")]
            if len(found) > 1:
                raise UnreadableError(f"It holds several {kind} tables ({', '.join(found)}). Name the file itself.")
            if found:
                tables[kind] = _headed(home / found[0], read(found[0]), source)
    if "occurrence" not in tables:
        raise UnreadableError("It holds no occurrence table. Give the archive, its folder, or a file named occurrence.")
    return tables


def _headed(path: Path, content: bytes, source: Source) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "table")).write_bytes(content)
        [grid] = read_text(copy, source)
        rows = [row for row in grid.rows() if any(row[1])]
    terms_in = (any(fold(cell).endswith(KEY_TERMS) for cell in cells) for _, cells in rows[:100])
    (_, header), *rows = rows[next((at for at, found in enumerate(terms_in) if found), 0) :]
    check_width(len(header))
    terms = [re.split("[/:]", term.strip())[-1] for term in header]
    if wide := [number for number, cells in rows if any(cells[len(terms) :])]:
        raise UnreadableError(f"A row of {path.name} has more cells than headers. Mend it.", wide[0])
    records = [(number, dict(zip(map(fold, terms), cells, strict=False))) for number, cells in rows]
    return Table(path, records, {fold(term): term for term in terms}, grid.remarks)


def _described(path: Path, content: bytes, element: ElementTree.Element) -> Table:
    """A table whose columns meta.xml names. Its `id` or `coreid` ties it to the other."""
    separator = element.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    quote = element.get("fieldsEnclosedBy", '"')
    text = io.StringIO(content.decode(element.get("encoding", "utf-8")).lstrip("\ufeff"), newline=None)
    reader = csv.reader(text, delimiter=separator, quotechar=quote or None, quoting=0 if quote else 3, strict=True)
    fields = {field.attrib["term"].rsplit("/", 1)[-1]: field for field in element.iterfind("{*}field")}
    for key in (*element.iterfind("{*}id"), *element.iterfind("{*}coreid")):
        fields["coreID"] = key
    check_width(len(fields))
    places = [(fold(term), field.get("index"), field.get("default", "")) for term, field in fields.items()]
    records = [
        (number, {term: (cells[int(index)] if index else "") or default for term, index, default in places})
        for number, cells in enumerate(reader, 1)
        if number > int(element.get("ignoreHeaderLines", 0)) and any(cells)
    ]
    return Table(path, records, {fold(term): term for term in fields}, [])
