"""Excel and OpenDocument workbooks."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from stifftail.study.sources import Source
from warehouse.intake.readers.grid import MAX_SHEET_CELLS, Grid, Row, UnreadableError, check_expansion, check_width

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f.*?</f>)?<v>([^<]*)')
_BARE_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(path: Path, _: Source) -> list[Grid]:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_expansion(archive)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise UnreadableError(
            f"It does not open as a workbook ({error}). Remove any password and save it again."
        ) from None
    return [
        Grid(cache(partial(_rows, path, book, sheet.name)), sheet=sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(path: Path, book: CalamineWorkbook, sheet: str) -> list[Row]:
    try:
        xml = _sheet_xml(path, sheet)
        _check_extent(xml)
        cells = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        valueless = [*_valueless_cells(xml), *_xls_errors(path, sheet)]
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, XLRDError, CompDocError) as error:
        raise UnreadableError(f"Sheet {sheet} is damaged ({error}). Open it and save it again.") from None
    rows = [[cell if type(cell) is str else as_text(cell) for cell in row] for row in cells]
    for row, column, text in valueless:
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1].extend([""] * (column - len(rows[row - 1])))
        rows[row - 1][column - 1] = text
    return list(enumerate(rows, 1))


def as_text(value: object) -> str:
    """A typed cell as text that has one reading."""
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else f"{value:.15g}"
        # 1.234 typed as text could mean a thousand. A real number must not raise that doubt.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _sheet_xml(path: Path, sheet: str) -> bytes:
    """The XML of an xlsx sheet; nothing for other formats."""
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b""
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        entry = next(element for element in sheets if element.get("name") == sheet)
        link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes) -> None:
    """One stray cell far from the others would make the reader allocate the whole rectangle."""
    last_row, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = int(cell[2])
    width = max(map(_column_number, letters), default=0)
    check_width(width)
    if width * last_row > MAX_SHEET_CELLS:
        raise UnreadableError(
            f"It spans {width * last_row:,} cells, over the limit of {MAX_SHEET_CELLS:,}. "
            "Delete stray cells, or save the records as CSV."
        )


def _valueless_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors such as #REF! and formulas never calculated, which the reader would pass off as blanks."""
    for pattern, sign, prefix in ((_ERROR_CELL, b't="e"', ""), (_BARE_FORMULA, b"</f>", "=")):
        for cell in pattern.finditer(xml if sign in xml else b""):
            if b't="str"' not in cell[0]:
                yield int(cell[2]), _column_number(cell[1]), prefix + cell[3].decode()


def _xls_errors(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The same errors in Excel's older format."""
    if xlrd.inspect_format(path) != "xls":
        return
    with xlrd.open_workbook(path, io.StringIO(), on_demand=True, ignore_workbook_corruption=True) as book:
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows(), 1):
            for column, cell in enumerate(cells, 1):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR!")
