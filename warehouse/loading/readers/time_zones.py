"""Instants, and the dates that they had on the local clock."""

import datetime as dt
import re

from duckdb import DuckDBPyConnection

from stifftail.core.sql import literal
from stifftail.errors import suggest
from warehouse.loading.readers.grid import UnreadableError

UTC_NAMES = ("UTC", "ETC/UTC", "GMT", "ETC/GMT", "Z", "+00:00")
NIGHT_ENDS, NIGHT_STARTS = dt.time(4), dt.time(20)
_OFFSET = re.compile(r"([+-])([01]\d):?([0-5]\d)")  # +02:00


def wall_clock(con: DuckDBPyConnection, instant: str, zone: str, column: str) -> str:
    """SQL for what a clock in the zone showed at `instant`, which is SQL too. `column` is named in an error."""
    in_utc = f"make_timestamp(epoch_us({instant}::timestamptz))"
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


def doubt_about_utc(column: str, instant: dt.datetime) -> str:
    return (
        f'Column "{column}" is stored in UTC, and times such as {instant:%Y-%m-%d %H:%M} may fall on '
        "another date where the records were made. They are read in UTC. "
        "Set `time_zone` for the source, such as Europe/Paris or UTC."
    )


def doubtful_times(times: set[dt.time]) -> set[dt.time]:
    """The times of day, in UTC, that suggest another local date."""
    if times <= {dt.time(0)} or times == {dt.time(12)}:
        return set()  # The two usual ways to store a plain date.
    # Midnight east of Greenwich, in summer and in winter, is on the day before in UTC.
    if len(times) <= 2 and max(times) >= dt.time(12) and all(time.minute % 15 == 0 for time in times):
        return {time for time in times if time >= dt.time(11)}
    return {time for time in times if time >= NIGHT_STARTS or time < NIGHT_ENDS}
