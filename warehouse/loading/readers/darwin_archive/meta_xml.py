"""An archive whose tables are described by meta.xml."""

import codecs
import csv
import io
import posixpath
import re
from collections import Counter
from dataclasses import dataclass
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from stifftail.core.kinds import fold
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import CORE_ID, Archive, File, Folder, Record, Table, add_terms
from warehouse.loading.readers.grid import Remark, Row, UnreadableError, check_width

META = "meta.xml"
ROW_TYPES = {"occurrence": "occurrence", "simpledarwinrecord": "occurrence", "event": "event", "taxon": "taxon"}
# The local name that ends an IRI: "eventDate" of http://rs.tdwg.org/dwc/terms/eventDate or dwc:eventDate.
LOCAL_NAME = re.compile(r"[^/#:]*$")
# A variable in a default value: "{id}" or "{2}".
VARIABLE = re.compile(r"\{(id|\d+)\}")
# The start of a date: "2020-01".
ISO_DATE = re.compile(r"\d{4}-\d\d")


@dataclass
class Field:
    written: str
    index: int | None
    default: str = ""


def read_described(folder: Folder, meta: str, source: Source) -> Archive:
    parts = _parts(folder.read(meta))

    def read(kind: str) -> Table | None:
        """Read the table of one row type. The core wins over an extension, such as GBIF's verbatim.txt."""
        found = [part for part in parts if _kind(part) == kind]
        chosen = [part for part in found if _is_core(part)] or found
        tables = [_table(folder, meta, part, source) for part in chosen]
        if not tables:
            return None
        return Table(
            [file for table in tables for file in table.files],
            [record for table in tables for record in table.records],
            {term: written for table in tables for term, written in table.terms.items()},
        )

    occurrences, events = read("occurrence"), read("event")
    if not occurrences:
        raise UnreadableError(f"Its {META} describes no occurrence table. Export it again with the occurrences.")
    if events and (surveys := read("humboldt")):
        add_terms(events, surveys, CORE_ID)
    core = next((_kind(part) for part in parts if _is_core(part)), None)
    if core == "taxon" and (taxa := read("taxon")):
        add_terms(occurrences, taxa, CORE_ID)
    has_measurements = any(_kind(part) == "measurements" for part in parts)
    return Archive(occurrences, events, has_measurements, core == "occurrence", _date_order(parts))


def _date_order(parts: list[Element]) -> str | None:
    """The order of day and month in a dateFormat such as MM-DD-YYYY, if the tables agree on one."""
    formats = [part.get("dateFormat", "").strip().upper() for part in parts if _kind(part) in ("event", "occurrence")]
    firsts = {written[:1] for written in formats} & {"D", "M"}
    return {"D": "day_first", "M": "month_first"}[firsts.pop()] if len(firsts) == 1 else None


def described_files(meta: bytes) -> list[str]:
    """The files that meta.xml names and that may be read, relative to it."""
    names = [name for part in _parts(meta) if _kind(part) for name in _locations(part)]
    return [name for name in names if not name.startswith(("/", "../"))]


def _parts(meta: bytes) -> list[Element]:
    try:
        root = ElementTree.fromstring(meta.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise UnreadableError(f"Its {META} is not sound XML ({error}). Export it again.") from None
    return [*root.iterfind("{*}core"), *root.iterfind("{*}extension")]


def _is_core(part: Element) -> bool:
    return part.tag.endswith("core")


def _local_name(iri: str) -> str:
    return LOCAL_NAME.findall(iri.strip())[0]


def _kind(part: Element) -> str | None:
    row_type = part.get("rowType", "SimpleDarwinRecord" if _is_core(part) else "").lower()
    if "/eco/" in row_type or "humboldt" in row_type:  # Its row type is also called Event.
        return "humboldt"
    return "measurements" if "measurementorfact" in row_type else ROW_TYPES.get(_local_name(row_type))


def _locations(part: Element) -> list[str]:
    written = [(location.text or "").strip() for location in part.iterfind("{*}files/{*}location")]
    return list(dict.fromkeys(posixpath.normpath(name.replace("\\", "/")) for name in written if name))


def _find(folder: Folder, meta: str, location: str) -> str:
    """Find a table that meta.xml names, only inside the archive. A web address stands for the file of that name."""
    by_case = {name.lower(): name for name in folder.names}
    for relative in (location, unquote(location), posixpath.basename(location)):
        name = posixpath.join(posixpath.dirname(meta), relative)
        if name in folder.names:
            return name
        if name.lower() in by_case:
            return by_case[name.lower()]
    raise UnreadableError(f'Its {META} names "{location}", which is not in the archive. Add that file.')


def _number(element: Element, attribute: str) -> int | None:
    written = element.get(attribute, "").strip()
    if written and not written.isdecimal():
        raise UnreadableError(f'In {META}, {attribute} is "{written}". Make it a whole number.')
    return int(written) if written else None


def _fields(part: Element) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    # Other vocabularies reuse names, as dwciri:sex does, so Darwin Core's own come last and win.
    for element in sorted(part.iterfind("{*}field"), key=lambda field: "/dwc/terms/" in field.get("term", "")):
        if written := _local_name(element.get("term", "")):
            fields[fold(written)] = Field(written, _number(element, "index"), element.get("default", ""))
    for key in (child for child in part if child.tag.rpartition("}")[2].lower() in ("id", "coreid")):
        fields[CORE_ID] = Field("coreID", _number(key, "index"))
    check_width(len(fields))
    return fields


def _table(folder: Folder, meta: str, part: Element, source: Source) -> Table:
    names = list(dict.fromkeys(_find(folder, meta, location) for location in _locations(part)))
    if not names:
        raise UnreadableError(f"Its {META} describes a table but names no file. Add its <location>.")
    table = Table([], [], {})
    for name in names:
        file, fields = File(folder.path / name), _fields(part)
        text = _decoded(name, folder.read(name), source.encoding or part.get("encoding") or "utf-8")
        rows = [row for row in _rows(name, text, part) if any(cell.strip() for cell in row[1])]
        skipped = _number(part, "ignoreHeaderLines") or 0
        if rows and not skipped and len(fields.keys() & _header_terms(rows[0])) > 1:
            skipped = rows[0][0]
        body = [row for row in rows if row[0] > skipped]
        _check_widths(name, body, fields)
        for header in rows[: len(rows) - len(body)][-1:]:
            _check_header(file, header, fields)
            fields |= _undescribed(header, fields)
        table.files.append(file)
        table.terms |= {term: field.written for term, field in fields.items()}
        table.records += [Record(file, number, _cells(cells, fields)) for number, cells in body]
    return table


def _decoded(name: str, content: bytes, encoding: str) -> str:
    if content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise UnreadableError(f'"{encoding}" is no known encoding. Set `encoding`, such as cp1252.') from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise UnreadableError(f"{name} is not {encoding} text. Set `encoding` for the source.", row) from None


def _rows(name: str, text: str, part: Element) -> list[Row]:
    separator = part.get("fieldsTerminatedBy", ",").replace("\\t", "\t") or ","
    quote = part.get("fieldsEnclosedBy", '"')
    lines = text.split("\n" if "\n" in text else "\r")
    unquoted = [(number, line.rstrip("\r").split(separator)) for number, line in enumerate(lines, 1)]
    if not quote or quote not in text:
        return unquoted
    if len(separator) > 1 or len(quote) > 1 or separator == quote:
        raise UnreadableError(f"In {META}, give fieldsTerminatedBy and fieldsEnclosedBy one character each.")
    rows: list[Row] = []
    try:
        for cells in csv.reader(io.StringIO(text, newline=None), delimiter=separator, quotechar=quote, strict=True):
            if any("\n" in cell and cell.count(separator) >= max(2, len(cells) - 1) for cell in cells):
                raise csv.Error  # Two stray quotes have swallowed the rows between them.
            rows.append((len(rows) + 1, cells))
    except csv.Error:
        is_even = len({len(cells) for _, cells in unquoted if any(cells)}) == 1
        if separator == "\t" and is_even:
            return unquoted
        raise UnreadableError(
            f'In {name}, a quotation mark is not closed. Mend the row, or set fieldsEnclosedBy="" in {META}.',
            len(rows) + 1,
        ) from None
    return rows


def _check_widths(name: str, rows: list[Row], fields: dict[str, Field]) -> None:
    needed = max((field.index + 1 for field in fields.values() if field.index is not None), default=0)
    widths = Counter(len(cells) for _, cells in rows)
    usual = max(needed, min(widths, key=lambda width: (-widths[width], width), default=0))
    for number, cells in rows:
        if len(cells) < needed or any(cells[usual:]):
            raise UnreadableError(
                f"In {name}, the row has {len(cells)} cells and needs {usual}. "
                f"Look for a separator or line break inside a cell, or correct {META}.",
                number,
            )


def _header_terms(header: Row) -> list[str]:
    return [fold(_local_name(cell)) for cell in header[1]]


def _check_header(file: File, header: Row, fields: dict[str, Field]) -> None:
    number, cells = header
    terms = _header_terms(header)
    moved = [
        field.written
        for term, field in fields.items()
        if term in terms and field.index is not None and terms[field.index : field.index + 1] != [term]
    ]
    if moved:
        detail = f"The header and {META} put {', '.join(moved)} in different columns. {META} is followed; check it."
        file.remarks.append(Remark("inferred", number, detail))
    if any(ISO_DATE.match(cell) for cell in cells):
        detail = f"The row looks like a record, but is skipped as a header. Check ignoreHeaderLines in {META}."
        file.remarks.append(Remark("inferred", number, detail))


def _undescribed(header: Row, fields: dict[str, Field]) -> dict[str, Field]:
    """Columns that only the header names. A study may still filter or correct by them."""
    described = {field.index for term, field in fields.items() if term != CORE_ID}
    named = zip(_header_terms(header), header[1], strict=True)
    return {
        term: Field(_local_name(cell), at)
        for at, (term, cell) in enumerate(named)
        if term and term not in fields and at not in described
    }


def _cells(row: list[str], fields: dict[str, Field]) -> dict[str, str]:
    def cell(index: int | None) -> str:
        return row[index].strip() if index is not None and index < len(row) else ""

    def variable(match: re.Match[str]) -> str:
        if match[1] != "id":
            return cell(int(match[1]))
        return cell(fields[CORE_ID].index) if CORE_ID in fields else ""

    return {
        term: cell(field.index) or (field.default and VARIABLE.sub(variable, field.default))
        for term, field in fields.items()
    }
