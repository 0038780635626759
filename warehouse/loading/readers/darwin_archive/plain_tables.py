"""Darwin Core tables with no meta.xml: their names and headers say what they are."""

import re
import tempfile
from pathlib import Path, PurePosixPath

from stifftail.core.kinds import fold
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import CORE_ID, Archive, File, Folder, Record, Table, add_terms
from warehouse.loading.readers.grid import Remark, UnreadableError, check_width
from warehouse.loading.readers.text import read_text

TABLES = ("event", "occurrence")
TABLE_ENDINGS = (".csv", ".txt", ".tsv", ".tab", ".gz", "")
KEY_TERMS = ("eventid", "occurrenceid", "eventdate", "scientificname", "individualcount")
OCCURRENCE_TERMS = {"scientificname", "individualcount", "organismquantity", "occurrencestatus"}
DATE_TERMS = {"eventdate", "year", "verbatimeventdate"}
# Files that come with a download and hold no records of their own: "verbatim.txt", "README.txt".
COMPANION = re.compile(r"verbatim|multimedia|citations?|rights|readme|licen[cs]e|corrections", re.IGNORECASE)
# The word for a table in a file's name: "occurrence" of "2020_occurrences.csv".
TABLE_WORD = re.compile("|".join(TABLES), re.IGNORECASE)
# What parts a prefix from its term: the ":" of "dwc:eventDate", or a "/" of a full IRI.
PREFIX_END = re.compile("[/:]")


def table_names(folder: Folder) -> list[str]:
    paths = [PurePosixPath(name) for name in folder.names]
    return [
        str(path)
        for path in paths
        if path.suffix.lower() in TABLE_ENDINGS and not path.name.startswith((".", "~$"))
        if not COMPANION.fullmatch(path.stem)
    ]


def twin_name(name: str, table: str) -> str:
    """The name of a file's twin, in lower case: the same, but for the word that says which table it is."""
    return TABLE_WORD.sub(table, name).lower()


def read_headed(folder: Folder, source: Source) -> Archive:
    """Read every table of a folder or zip, by its name and headers."""
    names = table_names(folder)
    event = _event_name(names)
    found = [name for name in names if "occurrence" in _stem(name)]
    found = found or [name for name in names if holds_occurrences(folder, name)]
    if len(found) > 1:
        raise UnreadableError(f"It holds several occurrence tables ({', '.join(found)}). Name the file itself.")
    if not found:
        raise UnreadableError(
            "It holds no occurrence table. Give the archive, its folder, or a text file with Darwin Core headers."
        )
    return _archive(folder, _table(folder, found[0], source), None if event == found[0] else event, source)


def read_named(folder: Folder, name: str, source: Source) -> Archive:
    """Read the table that the study names, with the event or occurrence table that goes with it."""
    by_case = {other.lower(): other for other in folder.names}
    event, occurrence = (by_case.get(twin_name(name, table)) for table in TABLES)
    if event and occurrence and event != occurrence and name in (event, occurrence):
        return _archive(folder, _table(folder, occurrence, source), event, source)
    table = _table(folder, name, source)
    if "occurrence" not in name.lower() and not OCCURRENCE_TERMS & table.terms.keys():
        raise UnreadableError(
            "It has no column scientificName or individualCount, so it is no occurrence table. "
            "Name the occurrence file or its folder, or remove `format`."
        )
    beside = next((other for other in table_names(folder) if _stem(other) in ("event", "events")), None)
    if beside in (None, name) or "eventid" not in table.terms:
        return Archive(table)
    if not DATE_TERMS & table.terms.keys():
        return _archive(folder, table, beside, source)
    if source.kind == "counts":
        detail = f"{beside} is not read, so its empty events are not zeros. To read it, give the folder as `path`."
        table.files[0].remarks.append(Remark("inferred", 1, detail))
    return Archive(table)


def _stem(name: str) -> str:
    return PurePosixPath(name).stem.lower()


def _event_name(names: list[str]) -> str | None:
    found = [name for name in names if "event" in _stem(name) and "occurrence" not in _stem(name)]
    found = [name for name in found if _stem(name) in ("event", "events")] or found
    if len(found) > 1:
        raise UnreadableError(f"It holds several event tables ({', '.join(found)}). Name the occurrence file itself.")
    return found[0] if found else None


def holds_occurrences(folder: Folder, name: str) -> bool:
    start = folder.read(name)[:20_000].replace(b"\0", b"").decode("latin-1")
    return name.endswith(".gz") or any(term in fold(start) for term in OCCURRENCE_TERMS)


def _archive(folder: Folder, occurrences: Table, event: str | None, source: Source) -> Archive:
    names = table_names(folder)
    archive = Archive(occurrences, has_measurements=any("measurement" in _stem(name) for name in names))
    if not event:
        return archive
    archive.events = events = _table(folder, event, source)
    if not all(any(record["eventid"] for record in table.records) for table in (events, occurrences)):
        for table in (events, occurrences):
            _key_by_id(table)
    for name in names:
        if "humboldt" in _stem(name):
            surveys = _table(folder, name, source)
            add_terms(events, surveys, "eventid" if "eventid" in surveys.terms else "id")
    return archive


def _key_by_id(table: Table) -> None:
    """Link a table by its column `id`, which an archive's tables keep even when their meta.xml is lost."""
    if key := next((term for term in (CORE_ID, "id", "eventid") if term in table.terms), None):
        table.terms.setdefault(CORE_ID, "coreID")
        for record in table.records:
            record.cells[CORE_ID] = record[key]


def _table(folder: Folder, name: str, source: Source) -> Table:
    path = folder.path / name
    try:
        with tempfile.TemporaryDirectory() as scratch:
            (copy := Path(scratch, path.name)).write_bytes(folder.read(name))
            [grid] = read_text(copy, source)
            rows = [row for row in grid.rows() if any(cell.strip() for cell in row[1])]
    except UnreadableError as error:
        raise UnreadableError(f"{path.name}: {error}", error.row) from None
    if not rows:
        raise UnreadableError(f"{path.name} has no header. Export it again.")
    keys = [sum(fold(cell).endswith(KEY_TERMS) for cell in cells) for _, cells in rows[:100]]
    (first, header), *rows = rows[keys.index(max(keys)) :]
    check_width(len(header))
    written = [PREFIX_END.split(cell.strip())[-1] for cell in header]
    terms = [fold(term) for term in written]
    if twice := [term for term in (*KEY_TERMS, "organismquantity") if terms.count(term) > 1]:
        raise UnreadableError(f"Two columns of {path.name} are {written[terms.index(twice[0])]}. Rename one.", first)
    if wide := [number for number, cells in rows if any(cell.strip() for cell in cells[len(terms) :])]:
        raise UnreadableError(f"A row of {path.name} has more cells than headers. Mend it.", wide[0])
    file = File(path, list(grid.remarks))
    records = [
        Record(file, number, dict(zip(terms, cells, strict=False)), "repeated header" if cells == header else "")
        for number, cells in rows
    ]
    return Table([file], records, dict(zip(terms, written, strict=True)))
