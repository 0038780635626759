"""Cells that stand for the one above: merged cells, ditto marks, and blanks in a `fill_down` column."""

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import KINDS
from stifftail.core.sql import literal, name, scalar
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.stored_sheet import SPACES, Sheet

DITTO_MARKS = (
    '"', '""', "''", "”", "“", "„", "″", "〃", ",,", '-"-', '- " -', "-//-",
    "ditto", "Ditto", "dito", "do.", "Do.", "idem", "Idem", "id.", "as above", "As above", "same as above",
)  # fmt: skip
AMOUNTS = ("whole", "number", "signed")
"""A merged cell of these types is one amount, which must not be repeated in each of its rows."""


def fill_down(con: DuckDBPyConnection, sheet: Sheet) -> list[Finding]:
    """Give the sheet a filled copy of its table, if it needs one. The table itself stays as it was read."""
    repeats = {at: _repeats(sheet, at) for at in _columns_in_use(sheet) if _may_repeat(con, sheet, at)}
    names = sheet.layout.names
    is_used = f"coalesce({', '.join(map(name, names))}) is not null"
    tallies = ", ".join(f"[count(*) filter ({test}), min(source_row) filter ({test})]" for test in repeats.values())
    if not tallies:
        return []
    [found] = con.execute(f"select {tallies} from {sheet.table} where {is_used}").fetchall()
    findings, replaced = [], []
    for (at, test), (count, first_row) in zip(repeats.items(), found, strict=True):
        if count:
            above = f"last_value(if({test} or not {is_used}, null, {sheet.cell(at)}) ignore nulls) over down"
            column = name(names[at])
            replaced.append(f"if({is_used} and {test}, coalesce({above}, {column}), {column}) as {column}")
            detail = f"{count:,} cell(s) of this column are merged, ditto marks or blank, and take the value above."
            findings.append(sheet.finding("filled_down", detail, first_row, at))
    if replaced:
        sheet.filled_table = f"raw.filled_{sheet.source_id}"
        con.execute(
            f"""create table {sheet.filled_table} as select * replace ({", ".join(replaced)})
            from {sheet.table} window down as (order by source_row) order by source_row"""
        )
    return findings


def _columns_in_use(sheet: Sheet) -> list[int]:
    """Return the positions of the columns that are read or filtered on."""
    layout, source = sheet.layout, sheet.source
    filtered = [layout.position(header) for header in (*source.where, *source.where_not)]
    return sorted({*layout.mapped, *layout.unpivoted, *(at for at in filtered if at is not None)})


def _may_repeat(con: DuckDBPyConnection, sheet: Sheet, at: int) -> bool:
    """Whether the column may need filling down. This quick look spares a large file the full one."""
    if sheet.source.fill_down or sheet.formatting.merges:
        return True
    marked = f"{name(sheet.layout.names[at])} in ({', '.join(map(literal, DITTO_MARKS))})"
    return bool(scalar(con, f"select count(*) from {sheet.table} where {marked}"))


def _repeats(sheet: Sheet, at: int) -> str:
    """SQL for whether a cell of the column stands for the one above."""
    source, cell = sheet.source, sheet.cell(at)
    fields = [field for field, positions in sheet.layout.fields.items() if at in positions]
    mapped = {written for field in fields for written in source.values.get(field, {})}
    marks = ", ".join(literal(mark) for mark in DITTO_MARKS if mark not in (*mapped, *source.blanks))
    tests = [f"{cell} in ({marks})"]
    is_amount = at in sheet.layout.unpivoted or any(KINDS[source.kind].fields[field] in AMOUNTS for field in fields)
    merges = [m for m in sheet.formatting.merges if m.column == at and m.first_row > sheet.layout.header_row]
    if set(fields) & set(source.fill_down):
        tests.append(f"trim({cell}, {SPACES}) = ''")
    elif not is_amount and (rows := [row for m in merges for row in range(m.first_row + 1, m.last_row + 1)]):
        tests.append(f"({cell} = '' and source_row in (select unnest({rows})))")
    return f"({' or '.join(tests)})"
