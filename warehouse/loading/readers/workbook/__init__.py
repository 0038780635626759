"""Excel and OpenDocument workbooks. calamine gives the values, and a module for each format gives the rest."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Formatting, Grid, Merge, Row, UnreadableError, check_expansion
from warehouse.loading.readers.workbook import ods, xls, xlsx
from warehouse.loading.readers.workbook.formulas import Inspection

ZIP_START = b"PK\x03\x04"


def read_workbook(path: Path, _: Source) -> list[Grid]:
    content, members = path.read_bytes(), []
    if not content:
        raise UnreadableError("It is empty (0 bytes), as after a failed export or download. Save or copy it again.")
    if content.startswith(ZIP_START) and not zipfile.is_zipfile(path):
        raise UnreadableError("It does not open as a workbook, as its end is missing. Save or copy it again.")
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_expansion(archive)
                if "content.xml" in (members := archive.namelist()):
                    ods.check_limits(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, ValueError) as error:
        raise UnreadableError(
            f"It does not open as a workbook ({error}). Remove any password and save it again."
        ) from None
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = [_Sheet(content, members, book, name) for name in names]
    return [Grid(sheet.rows, sheet=sheet.name, formatting=sheet.formatting) for sheet in sheets]


class _Sheet:
    """One sheet of a workbook. It is read when first asked for, since most sheets never are."""

    def __init__(self, content: bytes, members: list[str], book: CalamineWorkbook, name: str) -> None:
        self.content, self.members, self.book, self.name = content, members, book, name

    def rows(self) -> list[Row]:
        return self._read[0]

    def formatting(self) -> Formatting:
        return self._read[1]

    @cached_property
    def _read(self) -> tuple[list[Row], Formatting]:
        with self._explaining_damage():
            found = self._inspect()
            sheet = self.book.get_sheet_by_name(self.name)
            cells = sheet.to_python(skip_empty_area=False)
        if not found.formatting.day_zero:
            found.formatting.count_days_from(is_1904=False)
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            found.formatting.merges.append(Merge(column, top + 1, bottom + 1))
        rows = [[cell if type(cell) is str else as_text(cell) for cell in row] for row in cells]
        for (row, column), text in found.valueless.items():
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (column + 1 - len(rows[row - 1])))
            rows[row - 1][column] = text
        return list(enumerate(rows, 1)), found.formatting

    def _inspect(self) -> Inspection:
        if "xl/workbook.xml" in self.members:
            return xlsx.inspect(self.content, self.name)
        if "content.xml" in self.members:
            return ods.inspect(self.content, self.name)
        return Inspection() if self.members else xls.inspect(self.content, self.name)

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, XLRDError, CompDocError) as error:
            raise UnreadableError(f"Sheet {self.name} is damaged ({error}). Open it and save it again.") from None


def as_text(value: object) -> str:
    """A typed cell as text that has one reading."""
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else f"{value:.15g}"
        # 1.234 typed as text could mean a thousand. A real number must not raise that doubt.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)
