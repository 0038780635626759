"""Words and formulas that mark a row or a cell as a total. dbt weighs them together with the arithmetic."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import KINDS, OFTEN_A_NAME, TOTAL_LABEL, TOTAL_OR_NAME, TOTAL_WORD, fold, plain
from warehouse.loading.sheet.stored_sheet import SPACES, Sheet

Sign = Literal["formula", "label", "word", "name"]


class Mark(NamedTuple):
    """A row of raw.total_marks."""

    source_id: int
    source_row: int
    item: int | None
    sign: Sign
    source_column: str
    value: str
    is_first_column: bool = False


def total_marks(con: DuckDBPyConnection, sheet: Sheet, sheets: list[Sheet]) -> Iterator[Mark]:
    """Find the formulas and words that mark totals in one sheet. `sheets` are all that the study reads."""
    if sheet.source.find_totals is not False:
        yield from _formulas(sheet, sheets)
        yield from _words(con, sheet)


def _formulas(sheet: Sheet, sheets: list[Sheet]) -> Iterator[Mark]:
    if not sheet.formatting.sums:
        return
    # A sum of other sheets is a total only if those are read too, and into the same population.
    siblings = {
        fold(other.sheet or "")
        for other in sheets
        if other is not sheet and other.file == sheet.file and _same_records(other, sheet)
    }
    wide, values = sheet.layout.unpivoted, set(sheet.value_columns)
    for total in sheet.formatting.sums:
        if total.column not in values or total.row <= sheet.layout.header_row:
            continue
        header = sheet.layout.names[total.column]
        if total.sheets:
            if siblings & set(map(fold, total.sheets)):
                item = total.column + 1 if total.column in wide else None
                yield Mark(sheet.source_id, total.row, item, "formula", header, total.formula)
        elif not total.columns:
            yield Mark(sheet.source_id, total.row, None, "formula", header, total.formula)
        elif total.column in wide and total.columns & set(wide):
            yield Mark(sheet.source_id, total.row, total.column + 1, "formula", header, total.formula)


def _same_records(one: Sheet, other: Sheet) -> bool:
    same_population = one.source.constants.get("population") == other.source.constants.get("population")
    return same_population and one.source_number == other.source_number


def _words(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Mark]:
    layout, types = sheet.layout, KINDS[sheet.source.kind].fields
    names = [at for field, ats in layout.fields.items() if types[field] in ("name", "text") for at in ats]
    for at in sorted({*layout.unread, *names}):
        cell = sheet.cell(at)
        text = f"lower(strip_accents(trim(cell, {SPACES})))"
        # A word in half the rows or more is a kind of record, such as a total count beside sample counts.
        words = con.execute(
            f"""select cell, regexp_full_match({text}, $1) from (
                select {cell} as cell, count(*) as uses, sum(count(*)) over () as all_rows from {sheet.cells} group by 1
            ) where uses * 2 < all_rows and length(cell) < 60
                and (regexp_full_match({text}, $1) or regexp_full_match({text}, $2))""",
            [TOTAL_LABEL, TOTAL_WORD],
        ).fetchall()
        if not (is_label := dict(words)):
            continue
        marked = con.execute(f"select source_row, {cell} from {sheet.cells} where {cell} in ?", [list(is_label)])
        for row, word in marked.fetchall():
            yield Mark(sheet.source_id, row, None, _sign(word, is_label[word]), layout.names[at], word, at == 0)


def _sign(word: str, is_label: bool) -> Sign:
    if re.search(TOTAL_OR_NAME if is_label else OFTEN_A_NAME, plain(word)):
        return "name"
    return "label" if is_label else "word"
