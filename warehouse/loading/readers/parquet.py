"""Parquet files. Rows are numbered as in a spreadsheet, with the header as row 1."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from stifftail.core.kinds import KINDS, fold
from stifftail.core.paths import glob_free
from stifftail.core.sql import literal, name, scalar
from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Bulk, Grid, Remark, Row, UnreadableError, check_expanded_size, check_width
from warehouse.loading.readers.time_zones import UTC_NAMES, doubt_about_utc, doubtful_times, wall_clock

BYTES_A_CELL = 8
"""What a cell takes beyond its text. Parquet is read in batches, so it has a limit on size and none on cells."""


def read_parquet(path: Path, source: Source) -> list[Grid]:
    table = f"read_parquet({literal(glob_free(path))}, hive_partitioning = false)"
    try:
        with duckdb.connect() as con:
            kinds = {column[0]: column[1] for column in con.execute(f"describe from {table}").fetchall()}
            _check_limits(con, path, table, kinds)
            zones = _named_zones(path, kinds)
            texts = {column: cell_text(column, kind) for column, kind in kinds.items()}
            for column, zone in zones.items():
                texts[column] = f"({wall_clock(con, name(column), source.time_zone or zone, column)})::varchar"
            cells = ", ".join(f"{text} as c{at}" for at, text in enumerate(texts.values()))
            query = f"select {cells} from {table}"
            count = scalar(con, f"select count(*) from {table}")
            remarks = [] if source.time_zone else _zone_remarks(con, table, zones, source)
    except (duckdb.Error, pa.ArrowException) as error:
        raise UnreadableError(f"It does not open as Parquet ({error}). Export it again.") from None

    def rows() -> Iterator[Row]:
        yield 1, list(kinds)
        try:
            with duckdb.connect() as con:
                con.execute(query)
                records = chain.from_iterable(iter(lambda: con.fetchmany(1000), []))
                yield from enumerate(([cell or "" for cell in record] for record in records), 2)
        except duckdb.Error as error:
            raise UnreadableError(f"It is damaged ({error}). Export it again.") from None

    return [Grid(rows, bulk=lambda *_: Bulk(query, count), settings={"decimal": ".", "header_row": 1}, remarks=remarks)]


def _check_limits(con: duckdb.DuckDBPyConnection, path: Path, table: str, kinds: dict[str, str]) -> None:
    """Refuse a file that expands too far. Its own figures come first, but they count a repeated text only once."""
    check_width(len(kinds))
    values, stored = con.execute(
        f"""select coalesce(sum(num_values), 0), coalesce(sum(total_uncompressed_size), 0)
        from parquet_metadata({literal(glob_free(path))})"""
    ).fetchall()[0]
    check_expanded_size(max(BYTES_A_CELL * values, stored))
    plain = [f"strlen({name(column)})" for column, kind in kinds.items() if kind in ("VARCHAR", "JSON")]
    plain += [f"octet_length({name(column)})" for column, kind in kinds.items() if kind == "BLOB"]
    nested = [column for column, kind in kinds.items() if kind.endswith("]") or kind.startswith(("STRUCT", "MAP"))]
    if lengths := [*plain, *(f"strlen({name(column)}::varchar)" for column in nested)]:
        sums = con.execute(f"select {', '.join(f'sum({length})' for length in lengths)} from {table}").fetchall()[0]
        check_expanded_size(BYTES_A_CELL * values + sum(filter(None, sums)))


def cell_text(column: str, kind: str) -> str:
    text = f"{name(column)}::varchar"
    return rf"regexp_replace({text}, '\.0+$', '')" if kind.startswith(("DOUBLE", "FLOAT", "DEC")) else text


def _named_zones(path: Path, kinds: dict[str, str]) -> dict[str, str]:
    """The zone of each column of instants. DuckDB ignores it, and would write them in the computer's zone."""
    if not any(kind.startswith("TIMESTAMP") for kind in kinds.values()):
        return {}
    with path.open("rb") as file:
        schema = pq.read_schema(file)
    return {
        column: field.type.tz
        for column, field in zip(kinds, schema, strict=True)
        if pa.types.is_timestamp(field.type) and field.type.tz
    }


def _zone_remarks(con: duckdb.DuckDBPyConnection, table: str, zones: dict[str, str], source: Source) -> list[Remark]:
    """Remark on times in UTC whose local date is in doubt. Many programs store every time in UTC."""
    fields = KINDS[source.kind].fields
    read = {fold(source.header_of(field) if field in source.columns else field) for field in fields}
    for column, zone in zones.items():
        if zone.upper() not in UTC_NAMES or fold(column) not in read:
            continue
        firsts = con.execute(
            f"""select time_bucket(interval 1 minute, instant)::time, min(source_row), arg_min(instant, source_row)
            from (select 1 + row_number() over () as source_row,
                {wall_clock(con, name(column), zone, column)} as instant from {table})
            where instant is not null group by 1 order by 2"""
        ).fetchall()
        doubtful = doubtful_times({time for time, _, _ in firsts})
        for time, row, instant in firsts:
            if time in doubtful:
                return [Remark("inferred", row, doubt_about_utc(column, instant))]
    return []
