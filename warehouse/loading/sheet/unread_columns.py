"""Columns that a source does not read, and that would change its numbers if it did."""

import re
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import LIKELY_HEADERS, SPECIES_HEADER, WEIGHT_HEADER, code_of, fold, plain
from stifftail.core.sql import literal
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.header_roles import role_of, words_of
from warehouse.loading.sheet.layout import default_fields
from warehouse.loading.sheet.stored_sheet import Sheet, comparable

INFLUENTIAL_FIELDS = ("population", "site", "age", "sex", "broods", "effort", "stratum", "dead")
NAMED_AS = {"dead": "fate (`dead`)"}
FIELD_WORDS = {
    "population": {"population", "subpopulation", "herd", "flyway"},
    "age": {"age", "ageclass", "cohort"},
    "dead": {"fate", "alive", "dead", "died", "mortality"},
}
"""Words that, anywhere in a header of a column of a few names, suggest each tidy column."""
RECOVERY_WORD = re.compile(r"encounter\w*|recover\w*|found|finding|death|dead|died|shot")
"""Matches a word of a header such as `ENCOUNTER_YEAR`."""
NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "-", "?")
NAMES_SHOWN = 5
YES_OR_NO = ("yes", "no", "true", "false")
OUTCOMES_READ = 200
OUTCOME_WORDS = {"outcome", "result", "fate", "disposition", "resultat", "ergebnis", "resultado"}
TEST_RESULTS = {"positive", "negative", "pos", "neg"}
REMOVED = re.compile(
    r"kill(ed)?|shot|cull(ed)?|dead|died|death|dis?patched|despatched|euthani[sz]ed|destroyed|removed|harvested|taken"
    r"|hit|retrieved|recovered|tue|abattu|erlegt|gedood"
)
"""Matches a word such as `killed`."""
NOT_REMOVED = re.compile(
    r"((shot|caught|trapped|tagged|clean)\W+((and|but) )?)?"
    r"(missed|miss$|released?|escaped?|got away|let go|freed"
    r"|wounded(?!.*(kill|patch|found|follow))|no (shot|kill|catch)|not (shot|killed|culled|taken)"
    r"|seen only|sighted|sprung|trap empty|empty trap|nothing( seen| shot| caught)?|blank day"
    r"|manque|relache|echappe|fehlschuss|freigelassen|gemist|vrijgelaten|liberado)(\W.*)?"
)
"""Matches a whole cell such as `missed` or `released unharmed`."""
OTHER_CLASS = re.compile(r"unk(nown)?|unclassified|unid(entified)?|others?|yearlings?|subadults?|prickets?|spikers?")
"""Matches a word for a class of animals that is no tidy age or sex, such as `yearlings`."""
NO_CLASS = re.compile(
    r"(sub)?totals?|tot|sum|all|seen|observed|counted|missed|released|escaped|wounded|weight|kg|length|ha|percent|pct"
    r"|ratio|per|mean|year|month|season|traps?|nights?|shots|lat|latitude|lon|long|longitude|easting|northing|code|id"
)
"""Matches a word such as `kg`, in the header of numbers that are not further animals."""


def check_columns(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    layout, source = sheet.layout, sheet.source
    filtered = {layout.position(header) for header in source.where}
    excluded = {layout.position(header) for header in source.where_not}
    if layout.is_worked_out:
        return
    chosen = [at for at in (*filtered, *layout.fields.get("population", [])) if at is not None]
    has_chosen_species = any(SPECIES_HEADER.fullmatch(fold(layout.headers[at])) for at in chosen)
    for at in layout.unread:
        header = fold(layout.headers[at])
        if at in filtered:
            continue
        if source.kind == "removals":
            yield from _check_outcomes(con, sheet, at)
        if SPECIES_HEADER.fullmatch(header):
            names = [] if has_chosen_species else _values(con, sheet, at)
            # A deer larder's quarry may be stags and hinds.
            if len(names) > 1 and not all(code_of("age", name) or code_of("sex", name) for name in names):
                shown = ", ".join(names[:NAMES_SHOWN]) + (", ..." if len(names) > NAMES_SHOWN else "")
                yield sheet.finding("mixed_species", f'"{layout.headers[at]}" holds several species ({shown}).', at=at)
        elif WEIGHT_HEADER.fullmatch(header) and source.kind == "counts":
            is_settled = source.weights is False or "weight" in source.columns
            if not is_settled and _values(con, sheet, at) not in ([], ["1"], ["1.0"]):
                detail = (
                    f'"{layout.headers[at]}" may hold site weights. They are not used, so every site counts once. '
                    "Map it to `weight` under `columns`, or set `weights: false`."
                )
                yield sheet.finding("inferred", detail, at=at)
        elif at not in excluded:
            for field in _fields_it_may_hold(con, sheet, at):
                detail = f"It may hold the {NAMED_AS.get(field, field)}, but is not read."
                yield sheet.finding("unread_column", detail, at=at)
            if source.kind == "rings":
                yield from _check_recovery_dates(con, sheet, at)


def _values(con: DuckDBPyConnection, sheet: Sheet, at: int) -> list[str]:
    """Return the first few distinct values of a column, in the rows that are kept."""
    cell = sheet.cell(at)
    found = con.execute(
        f"""select min(cell) from (select distinct {cell} as cell from {sheet.cells} where {sheet.left_out()} is null)
        where lower(trim(cell)) not in ({", ".join(map(literal, NO_VALUE))})
        group by {comparable("cell")} order by 1 limit {NAMES_SHOWN + 1}"""
    )
    return [value for (value,) in found.fetchall()]


def _fields_it_may_hold(con: DuckDBPyConnection, sheet: Sheet, at: int) -> list[str]:
    """The tidy columns that are not filled, and that this column's header or cells suggest."""
    header = sheet.layout.headers[at]
    unfilled = [field for field in default_fields(sheet.source) if field not in sheet.filled_fields]
    influential = [
        field for field in INFLUENTIAL_FIELDS if field != "site" or sheet.source.kind not in ("removals", "classified")
    ]
    if "date" not in sheet.filled_fields:
        influential.append("month")
    if named := [field for field in unfilled if field in influential and fold(header) in LIKELY_HEADERS[field].split()]:
        return named
    if not (possible := [field for field in FIELD_WORDS if field in unfilled]):
        return []
    words = set(words_of(header))
    if possible == ["population"] and not words & FIELD_WORDS["population"]:
        return []
    values = _values(con, sheet, at)
    is_of_names = 1 < len(values) <= NAMES_SHOWN and not any(value[0].isdigit() for value in values)
    return [
        field for field in possible if (is_of_names and words & FIELD_WORDS[field]) or _are_spellings_of(field, values)
    ]


def _are_spellings_of(field: str, values: list[str]) -> bool:
    """Whether whole words among the values name two ages, or both life and death."""
    if field == "population":
        return False
    codes = {code_of(field, value) for value in values if len(value) > 1 and value.lower() not in YES_OR_NO}
    return codes >= {"adult", "immature"} or ("alive" in codes and bool(codes & {"dead", "shot"}))


def _check_recovery_dates(con: DuckDBPyConnection, sheet: Sheet, at: int) -> Iterator[Finding]:
    """Warn of recoveries whose date is blank, as it is where the day is not known, but whose year is given."""
    header, layout = sheet.layout.headers[at], sheet.layout
    if "recovered" not in layout.fields or "recovery_year" in sheet.filled_fields:
        return
    words = words_of(header)
    if not any(map(RECOVERY_WORD.fullmatch, words)) or not {"year", "yr", "season"} & set(words):
        return
    [(rows, first)] = con.execute(
        f"""select count(*), min(source_row) from {sheet.cells}
        where {sheet.left_out()} is null and regexp_matches({sheet.cell(at)}, '[1-9]')
            and not regexp_matches({sheet.text_of(layout.fields["recovered"])}, '[1-9]')"""
    ).fetchall()
    if rows:
        detail = (
            f'{rows:,} row(s) have a year under "{header}" but no date of recovery, and count as never recovered. '
            "It may hold the `recovery_year`."
        )
        yield sheet.finding("unread_column", detail, first, at)


def _check_outcomes(con: DuckDBPyConnection, sheet: Sheet, at: int) -> Iterator[Finding]:
    """Warn of rows that count as removals though the animal got away, as in a log of shots or traps."""
    header = sheet.layout.headers[at]
    numbers = [f"regexp_matches({sheet.cell(column)}, '[1-9]')" for column in sheet.value_columns]
    outcomes = con.execute(
        f"""select cell, count(*), min(source_row) from (
            select source_row, {sheet.cell(at)} as cell from {sheet.cells}
            where {sheet.left_out()} is null and ({" or ".join(numbers) or "true"})
        ) where length(cell) between 1 and 30 group by cell order by 2 desc, 3 limit {OUTCOMES_READ}"""
    ).fetchall()
    words = set(words_of(header))
    doubted = [row for row in outcomes if NOT_REMOVED.fullmatch(plain(row[0]))]
    if words and all(map(REMOVED.fullmatch, words)):  # Such as "Killed?".
        doubted += [row for row in outcomes if plain(row[0]) in ("no", "n", "false", "non", "nein", "nee")]
    elif words & OUTCOME_WORDS:
        kinds = {fold(cell) for cell, _, _ in outcomes}
        if not doubted and len(kinds) > 1 and not kinds & TEST_RESULTS:
            doubted = [row for row in outcomes if not _says_removed(row[0])]
    elif role_of(header) == "circumstance":
        if "count" not in sheet.source.constants:
            return  # Beside a number killed, a remark such as "missed another" is about other animals.
    elif not any(_says_removed(row[0]) for row in outcomes if row not in doubted):
        return  # Beside "wild", "released" is where a bird came from.
    if doubted:
        shown = ", ".join(f'"{cell}"' for cell, _, _ in doubted[:NAMES_SHOWN])
        detail = f'{sum(uses for _, uses, _ in doubted):,} row(s) with {shown} under "{header}" count as removals.'
        cell, _, row = min(doubted, key=lambda found: found[2])
        yield sheet.finding("not_removed", detail, row, at, cell)


def _says_removed(cell: str) -> bool:
    return any(map(REMOVED.fullmatch, words_of(cell)))


def check_classes(con: DuckDBPyConnection, sheet: Sheet, sheets: list[Sheet]) -> Iterator[Finding]:
    """Animals in a column that `unpivot.columns` does not list. `sheets` are all that the study reads."""
    layout, unpivot = sheet.layout, sheet.source.unpivot
    if (
        not unpivot
        or not unpivot.columns
        or sheet.source.kind not in ("counts", "removals", "classified")
        or layout.is_worked_out
    ):
        return
    if "total" in sheet.filled_fields or "population" in layout.unpivoted_fields:
        return  # A total takes in the classes left out, and other species are left out on purpose.
    read = {
        at for other in sheets if other.table == sheet.table for at in (*other.layout.mapped, *other.layout.unpivoted)
    }
    ignored = set(map(fold, [*unpivot.ignore, *sheet.source.where, *sheet.source.where_not]))
    listed_words = {word for at in layout.unpivoted for word in words_of(layout.headers[at])}
    for at in layout.unread:
        header = layout.headers[at]
        words = words_of(header)
        if at in read or fold(header) in ignored or role_of(header) in ("identity", "circumstance"):
            continue
        if any(NO_CLASS.fullmatch(word) for word in words if word not in listed_words):
            continue
        is_class = any(code_of("age", word) or code_of("sex", word) or OTHER_CLASS.fullmatch(word) for word in words)
        if not is_class and not min(layout.unpivoted) < at <= max(layout.unpivoted) + 1:
            continue
        listed = " + ".join(f"coalesce(try_cast({sheet.cell(column)} as double), 0)" for column in layout.unpivoted)
        [(animals, row, holds_counts, is_their_sum)] = con.execute(
            f"""select sum(number), min(source_row) filter (number > 0),
                avg(coalesce(number >= 0 and number = floor(number), false)::integer) >= 0.8, bool_and(number = listed)
            from (select *, try_cast(cell as double) as number from (
                select source_row, trim({sheet.cell(at)}) as cell, {listed} as listed
                from {sheet.cells} where {sheet.left_out()} is null))
            where cell not in ('', '-', 'NA')"""
        ).fetchall()
        if row and holds_counts and (is_class or not is_their_sum):
            detail = f'"{header}" may hold {animals:,.0f} more animal(s), but is not among `unpivot.columns`.'
            yield sheet.finding("unread_class", detail, row, at)
