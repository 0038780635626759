"""The load stage: files and settings into the `raw` schema."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.checks import CHECKS
from stifftail.core.kinds import CODES, KINDS, MONTHS, TOTAL_LABEL, TOTAL_OR_NAME, fold
from stifftail.core.paths import Paths
from stifftail.core.sql import literal, name, scalar, union
from stifftail.study.schema import DEFAULT_POPULATION, Study
from stifftail.study.sources import Source
from warehouse.database import write_format
from warehouse.loading import raw_tables
from warehouse.loading.local_times import read_local_times
from warehouse.loading.sheet.header_roles import role_of, says_percent, says_running
from warehouse.loading.sheet.stored_sheet import Sheet, empty_query
from warehouse.loading.sheet.total_marks import total_marks
from warehouse.loading.sheet_reader import SheetReader


def load(con: DuckDBPyConnection, study: Study, paths: Paths, through: int | None = None) -> int:
    """Fill `raw`, and return the number of rows read."""
    write_format(con)
    reader = SheetReader(con, study, paths)
    reader.read_all()
    marks = [mark for sheet in reader.sheets for mark in total_marks(con, sheet, reader.sheets)]
    raw_tables.TOTAL_MARKS.write(con, (mark._asdict() for mark in marks))
    _write_sources(con, reader.sheets)
    _write_records(con, reader.sheets)
    findings = [*reader.findings, *read_local_times(con, reader.sheets)]
    raw_tables.FINDINGS.write(con, (finding._asdict() for finding in findings))
    _write_settings(con, study, through)
    no_keys = "select '' as source_file, '' as source_sheet, 0::bigint as source_row, '' as source_key where false"
    con.execute(f"create view raw.row_keys as {union([no_keys, *reader.keys])}")
    return scalar(con, "select coalesce(sum(rows_read), 0) from raw.sources")


def leave_out(con: DuckDBPyConnection, records: Any, reason: str) -> None:
    """Set aside loaded records, which are given as an Arrow table of source_id, source_row and item."""
    con.from_arrow(records).create("raw.left_out_records")
    for kind in KINDS:
        con.execute(
            f"""alter view raw.{kind} rename to {kind}_as_read;
            create view raw.{kind} as
            select records.* replace (coalesce(left_out, if(listed.item is null, null, {literal(reason)})) as left_out)
            from raw.{kind}_as_read as records
            left join raw.left_out_records as listed using (source_id, source_row, item)"""
        )


def _write_records(con: DuckDBPyConnection, sheets: list[Sheet]) -> None:
    """Write a view of each kind, and each distinct text once, so that dbt parses values and not rows."""
    con.execute("create table raw.cell_values (source_id integer, field varchar, written varchar, uses bigint)")
    for kind in KINDS:
        mine = [sheet for sheet in sheets if sheet.source.kind == kind]
        queries = [sheet.query() for sheet in mine] or [empty_query(kind)]
        con.execute(f"create view raw.{kind} as {union(queries)}")
        for field in dict.fromkeys(field for sheet in mine for field in sheet.filled_fields):
            con.execute(
                f"""insert into raw.cell_values
                select source_id, {literal(field)}, {name(field)}, count(*) filter (left_out is null)
                from raw.{kind} where {name(field)} is not null group by all"""
            )
    con.execute(
        rf"""create table raw.total_labels as
        select distinct trim(regexp_replace(lower(strip_accents(written)), '[\s\p{{Z}}]+', ' ', 'g')) as label,
            regexp_matches(label, {literal(TOTAL_OR_NAME)}) as may_be_name
        from raw.cell_values where regexp_full_match(label, {literal(TOTAL_LABEL)})"""
    )
    no_rows = "select 0 as source_id, 0::bigint as source_row, []::varchar[] as cells where false"
    others = [sheet.other_cells_query() for sheet in sheets if sheet.layout.unread]
    con.execute(f"create view raw.other_cells as {union([no_rows, *others])}")


def _write_sources(con: DuckDBPyConnection, sheets: list[Sheet]) -> None:
    copied = {"kind", "date_order", "blanks", "months", "first_year", "last_year", "recovery_lag", "ages_in_years"}
    copied |= {"swapped_dates", "year_names", "same_effort", "all_marked", "occasion_starts"}
    copied |= {"running_totals", "restarts_each"}
    raw_tables.SOURCES.write(
        con,
        (
            {
                "source_id": sheet.source_id,
                "source_number": sheet.source_number,
                "source_file": sheet.file,
                "source_sheet": sheet.sheet,
                "raw_table": sheet.table,
                "header_row": sheet.layout.header_row,
                "rows_read": scalar(con, f"select count(*) from {sheet.table}"),
                "is_wide": bool(sheet.layout.unpivoted),
                "is_fallback": sheet.source.fallback,
                "separator": sheet.separator,
                "decimal_mark": sheet.source.decimal,
                "day_zero": _day_zero(sheet),
                "same_date": _same_date(sheet.source),
                "label_start": sheet.label_start,
                "sheet_role": role_of(sheet.sheet or Path(sheet.file).stem),
                "finds_totals": sheet.source.find_totals is not False,
                **sheet.source.model_dump(include=copied),
            }
            for sheet in sheets
        ),
    )
    raw_tables.FIELDS.write(
        con,
        (
            {
                "source_id": sheet.source_id,
                "field": field,
                "field_type": kind.fields[field],
                "reads_notation": field in kind.notation,
                "source_column": " and ".join(headers) or None,
                "is_in_headers": field in sheet.layout.unpivoted_fields and not headers,
            }
            for sheet in sheets
            for kind in [KINDS[sheet.source.kind]]
            for field in sheet.filled_fields
            for headers in [[sheet.layout.headers[at] for at in sheet.layout.fields.get(field, [])]]
        ),
    )
    raw_tables.NUMBER_COLUMNS.write(con, (row for sheet in sheets for row in _number_columns(sheet)))
    raw_tables.OTHER_COLUMNS.write(
        con,
        (
            {
                "source_id": sheet.source_id,
                "place": place,
                "header": header,
                "key": fold(header),
                "role": role_of(header),
            }
            for sheet in sheets
            for place, at in enumerate(sheet.layout.unread, 1)
            for header in [sheet.layout.headers[at] or sheet.layout.names[at]]
        ),
    )
    raw_tables.VALUE_MAPS.write(
        con,
        (
            {"source_id": sheet.source_id, "field": field, "written": written, "meaning": meaning or ""}
            for sheet in sheets
            for field, pairs in sheet.source.values.items()
            for written, meaning in pairs.items()
        ),
    )


def _number_columns(sheet: Sheet) -> Iterator[dict[str, Any]]:
    layout, kind = sheet.layout, KINDS[sheet.source.kind]
    columns = [
        (0, field, at)
        for field, positions in layout.fields.items()
        for at in positions
        if kind.fields[field] == "whole" or (sheet.source.kind == "removals" and field in ("count", "total", "effort"))
    ]
    columns += [(at + 1, "percent" if at in layout.percent else kind.value, at) for at in layout.unpivoted]
    proportions = sheet.source.unpivot.headers_with("proportion") if sheet.source.unpivot else []
    for item, field, at in columns:
        header = layout.headers[at]
        suggested = {"says_percent": says_percent(header), "says_running": says_running(header)}
        suggested["is_proportion"] = fold(header) in map(fold, proportions)
        yield {"source_id": sheet.source_id, "item": item, "field": field, "header": header, **suggested}
    if layout.rest:
        yield {"source_id": sheet.source_id, "item": layout.rest_item, "field": "rest"}


def _day_zero(sheet: Sheet) -> dt.date | None:
    return dt.date.fromisoformat(sheet.source.day_zero) if sheet.source.day_zero else sheet.formatting.day_zero


def _same_date(source: Source) -> str | None:
    """Return the rule for counts of one site and date. Rows that are one animal each can only be added up."""
    return source.same_date or ("sum" if "count" in source.constants else None)


def _write_settings(con: DuckDBPyConnection, study: Study, through: int | None) -> None:
    season = study.season
    settings = {
        **season.model_dump(),
        **study.thresholds.model_dump(),
        "census_months": season.census_months_in_order,
        "months_to_young": season.months_from_breeding_to_young,
        "calendar_doubts": season.doubts(),
        "census": study.census,
        "default_population": next(iter(study.populations)) if len(study.populations) == 1 else DEFAULT_POPULATION,
        **study.analyses.for_the_gate,
        "through_year": through,
        "today": dt.date.today(),
    }
    raw_tables.SETTINGS.write(con, [settings])
    raw_tables.POPULATIONS.write(con, ({"population": p, "census": s.census} for p, s in study.populations.items()))
    raw_tables.CHECKS.write(con, ({"check_name": key, **check._asdict()} for key, check in CHECKS.items()))
    spellings = CODES | {"month": {str(number): pattern for number, pattern in enumerate(MONTHS, 1)}}
    raw_tables.CODES.write(
        con,
        (
            {"field_type": field_type, "code": code, "pattern": pattern}
            for field_type, patterns in spellings.items()
            for code, pattern in patterns.items()
        ),
    )
