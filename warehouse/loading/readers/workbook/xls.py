"""Excel's older format. Its formulas are not read, so its totals are found by their labels and sums alone."""

import io

import xlrd

from warehouse.loading.readers.workbook.formulas import Inspection


def inspect(content: bytes, sheet: str) -> Inspection:
    found = Inspection()
    options = {"logfile": io.StringIO(), "on_demand": True, "ignore_workbook_corruption": True}
    with xlrd.open_workbook(file_contents=content, **options) as book:
        found.formatting.count_days_from(is_1904=book.datemode == 1)
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows(), 1):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.valueless[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    return found
