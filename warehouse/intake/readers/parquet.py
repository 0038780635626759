"""Parquet files. Rows are numbered as in a spreadsheet, with the header as row 1."""

import datetime as dt
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from stifftail.core.kinds import KINDS, fold
from stifftail.core.paths import glob_free
from stifftail.core.sql import literal, name, scalar
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.intake.readers.grid import Bulk, Grid, Row, UnreadableError

UTC_NAMES = ("UTC", "ETC/UTC", "GMT", "ETC/GMT", "Z", "+00:00")
NIGHT_ENDS, NIGHT_STARTS = dt.time(4), dt.time(20)
_OFFSET = re.compile(r"([+-])([01]\d):?([0-5]\d)")  # +02:00


def read_parquet(path: Path, source: Source) -> list[Grid]:
    table = f"read_parquet({literal(glob_free(path))}, hive_partitioning = false)"
    try:
        with duckdb.connect() as con:
            kinds = {column[0]: column[1] for column in con.execute(f"describe from {table}").fetchall()}
            zones = _named_zones(path, kinds)
            texts = {column: _text(column, kind) for column, kind in kinds.items()}
            for column, zone in zones.items():
                texts[column] = f"({_wall_clock(con, column, source.time_zone or zone)})::varchar"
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


def _text(column: str, kind: str) -> str:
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


def _wall_clock(con: duckdb.DuckDBPyConnection, column: str, zone: str) -> str:
    """SQL for what a clock in the zone showed."""
    in_utc = f"make_timestamp(epoch_us({name(column)}::timestamptz))"
    if zone.upper() in UTC_NAMES:
        return in_utc
    if offset := _OFFSET.fullmatch(zone):
        return f"{in_utc} {offset[1]} interval {int(offset[2]) * 60 + int(offset[3])} minutes"
    known = [row[0] for row in con.execute("select name from pg_timezone_names()").fetchall()]
    if zone.lower() not in map(str.lower, known):
        raise UnreadableError(
            f'Column "{column}" cannot be read in "{zone}", which is no known zone. '
            f"Set `time_zone` to a name such as Europe/Paris. {suggest(zone, known)}"
        )
    return f"timezone({literal(zone)}, timezone('UTC', {in_utc}))"


def _zone_remarks(
    con: duckdb.DuckDBPyConnection, table: str, zones: dict[str, str], source: Source
) -> list[tuple[str, int, str]]:
    """Many programs store every time as UTC, which says nothing of where the records were made."""
    fields = KINDS[source.kind].fields
    read = {fold(source.header_of(field) if field in source.columns else field) for field in fields}
    for column, zone in zones.items():
        if zone.upper() not in UTC_NAMES or fold(column) not in read:
            continue
        firsts = con.execute(
            f"""select time_bucket(interval 1 minute, instant)::time, min(source_row), arg_min(instant, source_row)
            from (select 1 + row_number() over () as source_row, {_wall_clock(con, column, zone)} as instant
                from {table})
            where instant is not null group by 1 order by 2"""
        ).fetchall()
        doubtful = _doubtful_times({time for time, _, _ in firsts})
        for time, row, instant in firsts:
            if time in doubtful:
                detail = (
                    f'Column "{column}" is stored in UTC, and times such as {instant:%Y-%m-%d %H:%M} may fall on '
                    "another date where the records were made. They are read in UTC. "
                    "Set `time_zone` for the source, such as Europe/Paris or UTC."
                )
                return [("inferred", row, detail)]
    return []


def _doubtful_times(times: set[dt.time]) -> set[dt.time]:
    """The times of day, in UTC, that suggest another local date."""
    if times <= {dt.time(0)} or times == {dt.time(12)}:
        return set()  # The two usual ways to store a plain date.
    # Midnight east of Greenwich, in summer and in winter, is on the day before in UTC.
    if len(times) <= 2 and max(times) >= dt.time(12) and all(time.minute % 15 == 0 for time in times):
        return {time for time in times if time >= dt.time(11)}
    return {time for time in times if time >= NIGHT_STARTS or time < NIGHT_ENDS}
