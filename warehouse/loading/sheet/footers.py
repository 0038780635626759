"""Words below the last record."""

import re

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import KINDS, is_spelling_of
from stifftail.core.sql import name, scalar
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.stored_sheet import Sheet

FOOTER_ROWS = 30
WORD = re.compile(r"[^\W\d_]{3,}")
"""Matches three letters or more, such as `Feb`."""
DATE_WORD = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|winter|season|utc", re.IGNORECASE)
"""Matches a word that may stand beside a month's name in a date, such as `Tuesday`."""


def find_footer(con: DuckDBPyConnection, sheet: Sheet) -> list[Finding]:
    """Find the run of last rows that hold words in the first column and nothing else, and mark it as a footer."""
    last = scalar(con, f"select max(source_row) from {sheet.table}") or 0
    tail = con.execute(
        f"""select source_row, {", ".join(map(name, sheet.layout.names))} from {sheet.cells}
        where source_row > {last - FOOTER_ROWS} order by source_row desc"""
    ).fetchall()
    first = next(at for at, header in enumerate(sheet.layout.headers) if header)
    findings = []
    for row, *cells in tail:
        filled = {at: cell for at, cell in enumerate(cells) if cell and cell.strip()}
        if not filled:
            continue
        if list(filled) != [first] or len(cells) == 1 or not WORD.search(text := filled[first]):
            break
        if _is_record(con, sheet, first, text, row):
            break
        sheet.footer_row = row
        findings.append(sheet.finding("footer", f'"{text}" is taken as a footer.', row, value=text))
    return findings


def _is_record(con: DuckDBPyConnection, sheet: Sheet, at: int, text: str, row: int) -> bool:
    """Whether a lone cell is a record. Where rows need no number, a date is one, and so is a cell like those above."""
    kind = KINDS[sheet.source.kind]
    if kind.value not in sheet.source.constants and any(kind.value in group for group in kind.required):
        return False
    if any(letter.isdigit() for letter in text):
        words = WORD.findall(text)
        if " " not in text.strip() or all(is_spelling_of("month", w) or DATE_WORD.fullmatch(w) for w in words):
            return True
    others = ", ".join(name(column) for other, column in enumerate(sheet.layout.names) if other != at)
    same = f"""select count(*) from {sheet.cells}
        where {sheet.cell(at)} = ? and source_row < ? and coalesce({others}) is not null"""
    return bool(scalar(con, same, [text, row]))
