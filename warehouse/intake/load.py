"""The load stage: files and settings into the `raw` schema."""

import datetime as dt

from duckdb import DuckDBPyConnection

from stifftail.core.checks import CHECKS
from stifftail.core.kinds import CODES, KINDS
from stifftail.core.paths import Paths
from stifftail.core.sql import literal, name, scalar
from stifftail.study.schema import DEFAULT_POPULATION, Study
from warehouse.database import write_format
from warehouse.intake import tables
from warehouse.intake.projection import Sheet, empty_query
from warehouse.intake.sheets import SheetReader


def load(con: DuckDBPyConnection, study: Study, paths: Paths, through: int | None = None) -> int:
    """Fill `raw`, and return the number of rows read."""
    write_format(con)
    reader = SheetReader(con, study, paths)
    reader.read_all()
    tables.FINDINGS.write(con, reader.findings)
    _write_sources(con, reader.sheets)
    _write_records(con, reader.sheets)
    _write_settings(con, study, through)
    return scalar(con, "select coalesce(sum(rows_read), 0) from raw.sources")


def _write_records(con: DuckDBPyConnection, sheets: list[Sheet]) -> None:
    """A view of each kind, and each distinct text once, so that dbt parses values and not rows."""
    con.execute("create table raw.cell_values (source_id integer, field varchar, written varchar, uses bigint)")
    for kind in KINDS:
        mine = [sheet for sheet in sheets if sheet.source.kind == kind]
        queries = [sheet.query() for sheet in mine] or [empty_query(kind)]
        con.execute(f"create view raw.{kind} as {_union(queries)}")
        for field in dict.fromkeys(field for sheet in mine for field in sheet.filled_fields):
            con.execute(
                f"""insert into raw.cell_values
                select source_id, {literal(field)}, {name(field)}, count(*) filter (left_out is null)
                from raw.{kind} where {name(field)} is not null group by all"""
            )


def _union(queries: list[str]) -> str:
    """Nested by halves, because a flat union of a thousand files passes DuckDB's depth limit."""
    if len(queries) == 1:
        return queries[0]
    half = len(queries) // 2
    return f"({_union(queries[:half])}) union all ({_union(queries[half:])})"


def _write_sources(con: DuckDBPyConnection, sheets: list[Sheet]) -> None:
    copied = {"kind", "date_order", "blanks", "months", "first_year", "last_year", "recovery_lag"}
    tables.SOURCES.write(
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
                **sheet.source.model_dump(include=copied),
            }
            for sheet in sheets
        ),
    )
    tables.FIELDS.write(
        con,
        (
            {
                "source_id": sheet.source_id,
                "field": field,
                "field_type": kind.fields[field],
                "reads_notation": kind.notation and field in ("count", "total", "male_like", "female_like"),
                "source_column": None if at is None else sheet.layout.headers[at],
            }
            for sheet in sheets
            for kind in [KINDS[sheet.source.kind]]
            for field in sheet.filled_fields
            for at in [sheet.layout.fields.get(field)]
        ),
    )
    tables.VALUE_MAPS.write(
        con,
        (
            {"source_id": sheet.source_id, "field": field, "written": written, "meaning": meaning or ""}
            for sheet in sheets
            for field, pairs in sheet.source.values.items()
            for written, meaning in pairs.items()
        ),
    )


def _write_settings(con: DuckDBPyConnection, study: Study, through: int | None) -> None:
    season = study.season
    settings = {
        **season.model_dump(),
        **study.thresholds.model_dump(),
        "census_months": sorted(set(season.census_months), key=lambda m: (m - season.start_month) % 12),
        "census": study.census,
        "default_population": next(iter(study.populations)) if len(study.populations) == 1 else DEFAULT_POPULATION,
        "warns_of_no_zeros": study.analyses.fill_absent_rows,
        "through_year": through,
        "today": dt.date.today(),
    }
    tables.SETTINGS.write(con, [settings])
    tables.POPULATIONS.write(con, ({"population": p, "census": s.census} for p, s in study.populations.items()))
    tables.CHECKS.write(con, ({"check_name": key, **check._asdict()} for key, check in CHECKS.items()))
    codes = ({"field_type": kind, "code": c, "pattern": p} for kind, known in CODES.items() for c, p in known.items())
    tables.CODES.write(con, codes)
