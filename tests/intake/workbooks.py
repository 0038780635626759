"""Workbooks as people make them."""

import datetime as dt
import io

import xlsxwriter
import xlwt
from odf import opendocument, table, text


def xlsx(sheets, merges=(), **options):
    """`sheets` is rows, or rows by sheet name. A cell may be a date, or a formula with the value stored for it."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd", **options}) as book:
        for name, rows in (sheets if isinstance(sheets, dict) else {"Counts": sheets}).items():
            sheet = book.add_worksheet(name)
            for merge in merges:
                sheet.merge_range(merge, "")
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    elif cell is not None:
                        sheet.write(row, column, cell)
    return content.getvalue()


def xls(rows, merges=(), dates_1904=False):
    """Each merge is a first row, a last row and a column, from 0."""
    book = xlwt.Workbook()
    book.dates_1904 = dates_1904
    sheet = book.add_sheet("Counts", cell_overwrite_ok=True)
    for first, last, column in merges:
        sheet.merge(first, last, column, column)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell.isoformat() if isinstance(cell, dt.date) else cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(rows):
    """A cell is text, None where a merged cell covers it, or its text with further attributes."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Counts")
    for cells in rows:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            if cell is None:
                row.addElement(table.CoveredTableCell())
                continue
            words, attributes = cell if isinstance(cell, tuple) else (cell, {})
            row.addElement(made := table.TableCell(**({"valuetype": "string"} if words else {}), **attributes))
            if words:
                made.addElement(text.P(text=words))
    book.spreadsheet.addElement(sheet)
    book.write(content := io.BytesIO())
    return content.getvalue()
