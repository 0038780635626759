"""The XML of an xlsx sheet. It is searched as bytes, since parsing a large sheet would take many times as long."""

import io
import re
import zipfile
from html import unescape
from xml.etree import ElementTree

from warehouse.loading.readers.grid import Sum, check_extent
from warehouse.loading.readers.workbook.formulas import Inspection, as_sum, column_number

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
"""Matches the opening tag of a cell with content, such as `<c r="B2" s="1">`."""
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f.*?</f>)?<v>([^<]*)')
"""Matches a cell that holds an error, such as `<c r="B2" t="e"><v>#REF!`."""
_FORMULA_CELL = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<row>\d+)"(?P<cell>[^>/]*)>\s*<f(?P<kind>[^>/]*)(?:/>|>(?P<formula>[^<]*)</f>)'
    rb"\s*(?P<stored><v[^>/]*(?:/>|>(?P<value>[^<]*)</v>)|<is>)?"
)
"""Matches a cell with a formula, such as `<c r="B4"><f>SUM(B2:B3)</f><v>11</v>`."""
_SHARED = re.compile(rb'si="(\d+)"')
"""Matches the number shared by cells filled from one formula. Only the first of them holds its text."""
_ON = ("1", "true")


def inspect(content: bytes, sheet: str) -> Inspection:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        entry = next(element for element in book.iterfind(".//{*}sheet") if element.get("name") == sheet)
        link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    _check_extent(xml)
    found = Inspection()
    found.formatting.count_days_from(is_1904=any(e.get("date1904") in _ON for e in book.iterfind("{*}workbookPr")))
    if b"</f>" in xml:
        _add_formulas(found, xml, any(e.get("fullCalcOnLoad") in _ON for e in book.iterfind("{*}calcPr")))
    if b't="e"' in xml:
        for cell in _ERROR_CELL.finditer(xml):
            found.valueless[int(cell[2]), column_number(cell[1].decode())] = cell[3].decode()
    return found


def _add_formulas(found: Inspection, xml: bytes, calculates_on_opening: bool) -> None:
    cells = list(_FORMULA_CELL.finditer(xml))
    # A program that cannot calculate stores 0 for every formula, and leaves the work to whoever opens the file.
    zeros_stand_in = calculates_on_opening and all(cell["value"] in (None, b"", b"0") for cell in cells)
    first_of_shared: dict[bytes, tuple[str, Sum | None]] = {}
    for cell in cells:
        row, column = int(cell["row"]), column_number(cell["column"].decode())
        formula = unescape((cell["formula"] or b"").decode())
        total = as_sum(row, column, formula)
        if shared := _SHARED.search(cell["kind"]):
            formula, first = first_of_shared.setdefault(shared[1], (formula, total))
            if first:
                columns = frozenset(at + column - first.column for at in first.columns)
                total = Sum(row, column, first.formula, columns, first.sheets)
        if total:
            found.formatting.sums.append(total)
        gives_text = bool(cell["stored"]) and (b't="str"' in cell["cell"] or b't="inlineStr"' in cell["cell"])
        if not (cell["value"] or gives_text) or (zeros_stand_in and cell["value"] == b"0"):
            found.valueless[row, column] = f"={formula}"


def _check_extent(xml: bytes) -> None:
    """Refuse a sheet that spans too many cells. One stray cell would make the reader allocate them all."""
    last_row, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = int(cell[2])
    width = max((column_number(column.decode()) + 1 for column in letters), default=0)
    check_extent(last_row, width)
