"""Timestamps in text that end in Z or an offset, read on the clock of the source's `time_zone`."""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import KINDS
from stifftail.core.sql import literal, name, scalar
from warehouse.loading.readers.grid import UnreadableError
from warehouse.loading.readers.time_zones import doubt_about_utc, doubtful_times, wall_clock
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.stored_sheet import Sheet

ZONED = r"(?i)\d:\d\d(:\d\d(\.\d+)?)? ?(z|utc|[-+]\d\d(:?\d\d)?)\s*(/|$)"
"""Matches the end of a time with a zone, such as `2020-01-31T23:30Z` or `2020-01-31 23:30:00+01:00`."""
IN_UTC = r"(?i)(z|utc|\+00(:?00)?)\s*$"
"""Matches the end of a time in UTC, such as `2020-01-31T23:30Z`."""


def read_local_times(con: DuckDBPyConnection, sheets: list[Sheet]) -> Iterator[Finding]:
    """Add each timestamp that has a zone to raw.value_maps, with its local time as its meaning."""
    by_id = {sheet.source_id: sheet for sheet in sheets}
    zoned = con.execute(
        """select distinct source_id, field from raw.cell_values
        where uses > 0 and contains(written, ':') and regexp_matches(written, ?) order by all""",
        [ZONED],
    )
    for source_id, field in zoned.fetchall():
        sheet = by_id[source_id]
        if KINDS[sheet.source.kind].fields[field] not in ("date", "day", "year"):
            continue
        [at] = sheet.layout.fields.get(field, [None])
        header = field if at is None else sheet.layout.headers[at]
        texts = f"""(select source_id, field, written from raw.cell_values
            anti join raw.value_maps using (source_id, field, written)
            where source_id = {source_id} and field = {literal(field)} and uses > 0
                and regexp_matches(written, {literal(ZONED)}))"""
        try:
            if sheet.source.time_zone:
                doubt = _translate(con, texts, sheet.source.time_zone, header)
            else:
                # A reader that works out its own table knows better what its format means by a time.
                doubt = None if sheet.layout.is_worked_out else _doubt(con, texts, header)
        except UnreadableError as error:
            yield sheet.finding("unreadable_file", str(error), at=at)
            continue
        if doubt:
            written, detail = doubt
            row = scalar(con, f"select min(source_row) from ({sheet.query()}) where {name(field)} = ?", [written])
            yield sheet.finding("inferred", detail, row, at, written)


def _instant(text: str) -> str:
    """SQL for an ISO timestamp with a zone; null for any other text. DuckDB needs the seconds, and no gap."""
    parts = r"^(\d{4}-\d\d-\d\d)[T ](\d\d?:\d\d)(:\d\d)?(?:\.\d+)? ?(Z|[-+][\d:]+)$"
    marked = f"replace(upper(trim({text})), 'UTC', 'Z')"
    day, minute, zone = (f"regexp_extract({marked}, {literal(parts)}, {group})" for group in (1, 2, 4))
    return f"try_cast({day} || ' ' || {minute} || ':00' || {zone} as timestamptz)"


def _translate(con: DuckDBPyConnection, texts: str, zone: str, header: str) -> tuple[str, str] | None:
    """Map the timestamps to the zone's clock. An interval is read by its start.

    Return a text that could not be put in the zone and a warning about it, if there is one.
    """
    local = wall_clock(con, _instant("split_part(written, '/', 1)"), zone, header)
    con.execute(f"insert into raw.value_maps select *, ({local})::varchar as meaning from {texts} where meaning != ''")
    if written := scalar(con, f"select min(written) from {texts}"):
        return written, f'"{written}" is read as written, not in {zone}. Write such times as 2020-01-31T23:30Z.'
    return None


def _doubt(con: DuckDBPyConnection, texts: str, header: str) -> tuple[str, str] | None:
    """Return a time in UTC whose local date is in doubt, and a warning. Any other offset is taken as local."""
    firsts = con.execute(
        f"""select instant::time, min(instant), arg_min(written, instant)
        from (select written, {wall_clock(con, _instant("written"), "UTC", header)} as instant from {texts}
            where regexp_matches(written, {literal(IN_UTC)}))
        where instant is not null group by 1 order by 2"""
    ).fetchall()
    doubtful = doubtful_times({time for time, _, _ in firsts})
    for time, instant, written in firsts:
        if time in doubtful:
            return written, doubt_about_utc(header, instant)
    return None
