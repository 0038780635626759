"""Sources with a fixed count, in which every row is taken as an animal. Some rows may be none, or several."""

import re
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import LIKELY_HEADERS, fold
from stifftail.core.sql import name, union
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.header_roles import role_of, words_of
from warehouse.loading.sheet.stored_sheet import SPACES, Sheet, comparable

DATE_FIELDS = ("date", "year", "month", "day", "occasion")
NUMBER_WORDS = {*LIKELY_HEADERS["count"].split(), "count", "no", "nr", "nb", "num", "qty", "quantity", "bag", "taken"}
NUMBER_WORDS |= {"animals", "individuals", "caught", "trapped", "harvested", "seen", "of", "group", "flock", "size"}
LEAVE_OUT = "Leave out rows that are no animals with `where_not` or in corrections.csv."
_NUMBER_SIGN = re.compile(r"\s*(#|n[°º])\s*", re.IGNORECASE)
"""Matches a whole header such as `N°`."""


def is_by_animal(sheet: Sheet) -> bool:
    """Whether each row of the sheet is one animal. A table that a reader worked out has had its own checks."""
    is_survey = sheet.source.kind in ("counts", "removals")
    return is_survey and "count" in sheet.source.constants and not sheet.layout.is_worked_out


def find_continuations(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    """Set aside rows under a merged tag, which continue one animal. Warn of merged rows that have no tag."""
    layout = sheet.layout
    covered: dict[int, set[int]] = {}
    for merge in sheet.formatting.merges:
        if merge.first_row > layout.header_row:
            for row in range(merge.first_row + 1, merge.last_row + 1):
                covered.setdefault(row, set()).add(merge.column)
    if not covered or not is_by_animal(sheet):
        return
    tags, details = set(_tag_columns(sheet)), set(_details(sheet))
    classes = {at for field in ("age", "sex") for at in layout.fields.get(field, [])}
    query = f"""select source_row, {", ".join(map(name, layout.names))} from {sheet.table}
        where source_row in ({_kept_rows(sheet)})
            and source_row in (select unnest(?)) order by source_row"""
    doubtful = []
    for row, *cells in con.execute(query, [list(covered)]).fetchall():
        own = {at for at, cell in enumerate(cells) if cell and cell.strip()}
        if own & {*tags, *layout.mapped}:
            continue
        if covered[row] & tags:
            sheet.continuation_rows.append(row)
        elif covered[row] & classes or not own & details:
            doubtful.append(row)
    if rows := sheet.continuation_rows:
        detail = f"{len(rows):,} row(s) under a merged tag continue the animal above, and are set aside."
        yield sheet.finding("filled_down", detail, rows[0], min(covered[rows[0]] & tags))
    if doubtful:
        detail = f"{_listed(doubtful)} under merged cells may only continue the row above, but each counts. {LEAVE_OUT}"
        yield sheet.finding("not_an_animal", detail, doubtful[0], min(covered[doubtful[0]]))


def check_animals(con: DuckDBPyConnection, sheets: list[Sheet]) -> Iterator[Finding]:
    """Look for rows that are not one animal each, in the sheets of one source."""
    sheets = [sheet for sheet in sheets if is_by_animal(sheet)]
    for sheet in sheets:
        yield from _blank_days(con, sheet)
        yield from _unread_numbers(con, sheet)
    for header in dict.fromkeys(fold(sheet.layout.headers[at]) for sheet in sheets for at in _tag_columns(sheet)):
        yield from _repeated_tags(con, sheets, header)


def _blank_days(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    """Warn of rows that give a date and perhaps a place but no animal, as a diary does for a blank day."""
    details = _details(sheet)
    places = [at for at in details if at in sheet.layout.fields.get("site", []) or _role(sheet, at) == "part"]
    of_animal = [at for at in details if at not in places]
    # A blank age and sex are ordinary. A place and no more is not, where animals have tags or much else.
    if len(of_animal) > 2 or _tag_columns(sheet):
        details = of_animal
    if not details:
        return
    is_bare = " and ".join(f"trim({sheet.cell(at)}, {SPACES}) in ('', '-', '–')" for at in details)
    [(bare, described)] = con.execute(
        f"""select list(source_row order by source_row) filter (is_bare), count(*) filter (not is_bare)
        from (select source_row, {is_bare} as is_bare from {sheet.table}
            where {_date_text(sheet)} != '' and source_row in ({_kept_rows(sheet)}))"""
    ).fetchall()
    if bare and described:
        detail = (
            f"{_listed(bare)} give a date but nothing about an animal, as for a day with none. Each counts. {LEAVE_OUT}"
        )
        yield sheet.finding("not_an_animal", detail, bare[0], details[0])


def _unread_numbers(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    if "count" in sheet.source.columns:
        return
    fixed = sheet.source.constants["count"]
    for at in sheet.layout.unread:
        header = sheet.layout.headers[at]
        words = words_of(header)
        if not (fold(header) in NUMBER_WORDS or _NUMBER_SIGN.fullmatch(header) or (words and {*words} <= NUMBER_WORDS)):
            continue
        if sheet.source.kind == "removals" and {"seen", "counted", "obs", "group", "flock"} & set(words):
            continue
        [(numbers, different, steps, row, value)] = con.execute(
            f"""select count(*), count(distinct number), count(*) filter (step = 1),
                min(source_row) filter (differs), arg_min(cell, source_row) filter (differs)
            from (
                select *, try_cast(cell as double) as number, number != try_cast(? as double) as differs,
                    number - lag(number ignore nulls) over (order by source_row) as step
                from (select source_row, {sheet.cell(at)} as cell, {sheet.left_out()} is null as is_kept
                    from {sheet.cells})
            ) where is_kept and number is not null""",
            [fixed],
        ).fetchall()
        is_serial = (numbers > 2 and steps >= 0.75 * (numbers - 1)) or different == numbers >= 10
        if row and not is_serial:
            detail = f'It may hold the count, as it has "{value}", but `set` makes every row count as {fixed}.'
            yield sheet.finding("unread_column", detail, row, at, value)


def _repeated_tags(con: DuckDBPyConnection, sheets: list[Sheet], header: str) -> Iterator[Finding]:
    """Warn of a few repeated tags. Many repeats show a column that names a hunt, or numbers that restart."""
    columns = {
        sheet.source_id: (sheet, at)
        for sheet in sheets
        for at in _tag_columns(sheet)
        if fold(sheet.layout.headers[at]) == header
    }
    tagged = union(
        [
            f"""select {source_id} as source_id, source_row, {sheet.cell(at)} as cell, {_date_text(sheet)} as day
            from {sheet.cells} where {sheet.left_out()} is null and regexp_matches({sheet.cell(at)}, '[1-9]')"""
            for source_id, (sheet, at) in columns.items()
        ]
    )
    # An animal is removed once, but may be seen on many days.
    keys = ["tag", "tag, day"] if sheets[0].source.kind == "removals" else ["tag, day"]
    tags = f"(select *, replace({comparable('cell')}, ' ', '') as tag from ({tagged}))"
    for key in keys:
        [(rows, different)] = con.execute(f"select count(*), count(distinct hash({key})) from {tags}").fetchall()
        if (repeats := rows - different) == 0:
            return
        if repeats <= max(2, rows / 5) and (repeats < different or rows == 2):
            found = con.execute(
                f"""select source_id, source_row, cell, first(source_id) over same, first(source_row) over same
                from {tags} window same as (partition by {key} order by source_id, source_row)
                qualify row_number() over same > 1 order by source_id, source_row"""
            )
            for source_id, row, cell, first_id, first_row in found.fetchall():
                (sheet, at), first = columns[source_id], columns[first_id][0]
                other = "" if first is sheet else f" of {first.sheet or first.file}"
                detail = f'"{cell}" is also in row {first_row}{other}, and both rows count. {LEAVE_OUT}'
                yield sheet.finding("not_an_animal", detail, row, at, cell)
            return


def _kept_rows(sheet: Sheet) -> str:
    """SQL for the rows that count, to be looked at as they were before any cell was filled down."""
    return f"select source_row from {sheet.cells} where {sheet.left_out()} is null"


def _role(sheet: Sheet, at: int) -> str | None:
    return role_of(sheet.layout.headers[at])


def _tag_columns(sheet: Sheet) -> list[int]:
    return [at for at in sheet.layout.unread if _role(sheet, at) == "identity"]


def _date_columns(sheet: Sheet) -> list[int]:
    return [at for field in DATE_FIELDS for at in sheet.layout.fields.get(field, [])]


def _date_text(sheet: Sheet) -> str:
    return sheet.text_of(columns) if (columns := _date_columns(sheet)) else "'of the sheet'"


def _details(sheet: Sheet) -> list[int]:
    """The columns that say more of a record than when and how it was made."""
    unread = [at for at in sheet.layout.unread if sheet.layout.headers[at] and _role(sheet, at) != "circumstance"]
    return sorted({*sheet.layout.mapped, *unread} - set(_date_columns(sheet)))


def _listed(rows: list[int]) -> str:
    return f"{len(rows):,} row(s) ({', '.join(map(str, rows[:10]))}{', ...' if len(rows) > 10 else ''})"
