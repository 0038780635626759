"""The XML of an OpenDocument sheet."""

import io
import re
import zipfile
from xml.etree import ElementTree

from warehouse.loading.readers.grid import Merge, check_expanded_size, check_extent
from warehouse.loading.readers.workbook.formulas import Inspection, as_sum

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DIALECT = re.compile(r"^\w*:?=|[\[\]]|(?<=[\[:])\.")
"""Matches what of:=SUM([.B2:.B3]) has beyond SUM(B2:B3)."""


def check_limits(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook whose repeated cells expand too far. calamine expands every sheet as it opens the file."""
    row = width = earlier_cells = cells = characters = 0
    with archive.open("content.xml") as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag == f"{TABLE}table":
                row, width, earlier_cells = 0, 0, cells
            elif element.tag == f"{TABLE}table-row":
                row += (repeats := int(element.get(f"{TABLE}number-rows-repeated", 1)))
                last_column, length = _filled_part(element)
                if last_column:
                    width, characters = max(width, last_column), characters + repeats * length
                    cells = earlier_cells + row * width
                    check_extent(cells // width, width)
                    check_expanded_size(characters)
                element.clear()


def _filled_part(row: ElementTree.Element) -> tuple[int, int]:
    """The number of columns up to a row's last value, and the length of all its text."""
    column = last_column = length = 0
    for cell in row:
        column += (repeats := int(cell.get(f"{TABLE}number-columns-repeated", 1)))
        if cell.get(VALUE_TYPE) is not None or cell.get(f"{TABLE}formula") or len(cell):
            spaces = sum(int(run.get(f"{TEXT}c", 1)) for run in cell.iter(f"{TEXT}s"))
            last_column = column
            length += repeats * (spaces + sum(map(len, [*cell.itertext(), *cell.attrib.values()])))
    return last_column, length


def inspect(content: bytes, sheet: str) -> Inspection:
    found, name, row = Inspection(), None, 1
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as xml:
        for event, element in ElementTree.iterparse(xml, ("start", "end")):
            if event == "start":
                if element.tag == f"{TABLE}table":
                    name = element.get(f"{TABLE}name")
            elif element.tag == f"{TABLE}null-date":
                found.formatting.count_days_from(is_1904=element.get(f"{TABLE}date-value", "").startswith("1904"))
            elif element.tag == f"{TABLE}table-row":
                if name == sheet:
                    _add_row(found, row, element)
                    row += int(element.get(f"{TABLE}number-rows-repeated", 1))
                element.clear()
    return found


def _add_row(found: Inspection, row: int, cells: ElementTree.Element) -> None:
    column = 0
    for cell in cells:
        repeats = int(cell.get(f"{TABLE}number-columns-repeated", 1))
        if (rows := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
            found.formatting.merges.append(Merge(column, row, row + rows - 1))
        if formula := _DIALECT.sub("", cell.get(f"{TABLE}formula", "")):
            if total := as_sum(row, column, formula):
                found.formatting.sums.append(total)
            if cell.get(VALUE_TYPE) is None and len(cell) == 0:
                found.valueless[row, column] = f"={formula}"
        column += repeats
