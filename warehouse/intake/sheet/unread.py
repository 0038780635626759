"""Columns that a source does not read, and that would change its numbers if it did."""

from collections.abc import Iterator
from itertools import pairwise

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import LIKELY_HEADERS, SPECIES_HEADER, WEIGHT_HEADER, fold
from stifftail.core.sql import scalar
from warehouse.intake.sheet.finding import Finding
from warehouse.intake.sheet.layout import default_fields
from warehouse.intake.sheet.projection import Sheet, comparable

TELLING_FIELDS = ("population", "site", "age", "sex", "broods")
SEASON_HEADERS = ("season", "winter", "saison", "seizoen", "huntingyear", "huntingseason", "jagdjahr", "hiver")
NAMES_SHOWN = 5


def check_columns(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    layout, source = sheet.layout, sheet.source
    filtered = {layout.position(header) for header in source.where}
    excluded = {layout.position(header) for header in source.where_not}
    if layout.header_row == 0:  # A reader worked this table out, and has said what there is to say of its columns.
        return
    chosen = [at for at in (*filtered, *layout.fields.get("population", [])) if at is not None]
    has_chosen_species = any(SPECIES_HEADER.fullmatch(fold(layout.headers[at])) for at in chosen)
    for at in layout.unread:
        header = fold(layout.headers[at])
        if at in filtered:
            continue
        if SPECIES_HEADER.fullmatch(header):
            if not has_chosen_species and len(names := _values(con, sheet, at)) > 1:
                shown = ", ".join(names[:NAMES_SHOWN]) + (", ..." if len(names) > NAMES_SHOWN else "")
                yield sheet.finding("mixed_species", f'"{layout.headers[at]}" holds several species ({shown}).', at=at)
        elif WEIGHT_HEADER.fullmatch(header) and source.kind == "counts":
            if source.weights is not False and _values(con, sheet, at) not in ([], ["1"], ["1.0"]):
                detail = (
                    f'"{layout.headers[at]}" may hold site weights. They are not used, so every site counts once. '
                    "For weighted totals, multiply the counts by them in the file. Otherwise set `weights: false`."
                )
                yield sheet.finding("inferred", detail, at=at)
        elif at not in excluded:
            for field in _fields_it_may_hold(sheet, header):
                yield sheet.finding("unread_column", f"It may hold the {field}, but is not read.", at=at)
    yield from _check_years_beside_months(con, sheet)


def _values(con: DuckDBPyConnection, sheet: Sheet, at: int) -> list[str]:
    """The first few in the rows that are kept."""
    cell = sheet.cell(at)
    found = con.execute(
        f"""select min(cell) from (select distinct {cell} as cell from {sheet.cells} where {sheet.left_out()} is null)
        where trim(cell) != '' group by {comparable("cell")} order by 1 limit {NAMES_SHOWN + 1}"""
    )
    return [value for (value,) in found.fetchall()]


def _fields_it_may_hold(sheet: Sheet, header: str) -> list[str]:
    unfilled = [field for field in default_fields(sheet.source) if field not in sheet.filled_fields]
    telling = [field for field in TELLING_FIELDS if (sheet.source.kind, field) != ("removals", "site")]
    if "date" not in sheet.filled_fields:
        telling.append("month")
    return [field for field in unfilled if field in telling and header in LIKELY_HEADERS[field].split()]


def _check_years_beside_months(con: DuckDBPyConnection, sheet: Sheet) -> Iterator[Finding]:
    """Beside a month, 2020 is a calendar year. A heading or an order of months can show that it is a season."""
    layout = sheet.layout
    if sheet.source.year_names or "month" not in sheet.filled_fields or "date" in sheet.filled_fields:
        return
    [at] = layout.fields.get("year", [None])
    months = [fold(values.get("month", ""))[:3] for values in layout.unpivoted.values()]
    turns = {("dec", "jan"), ("dez", "jan"), ("dic", "ene"), ("nov", "jan"), ("12", "1"), ("12", "01")}
    passes_new_year = "year" not in layout.unpivoted_fields and bool(turns & set(pairwise(months)))
    if not passes_new_year and (at is None or fold(layout.headers[at]) not in SEASON_HEADERS):
        return
    bare_year = f"select min(source_row) from ({sheet.query()}) where regexp_full_match(trim(year), '\\d{{4}}')"
    if row := scalar(con, bare_year):
        detail = (
            "Beside a month, these years are read as calendar years, but they may name seasons that run over New "
            "Year. Set `year_names` for the source: season_start, season_end or calendar."
        )
        yield sheet.finding("inferred", detail, row, at)
