"""Tables on a PostgreSQL server. Each is copied once a command, so that what is hashed is what is read."""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stifftail.core.sql import name
from stifftail.errors import StifftailError, StudyError
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.tables import key_of, nested, ordering, table_grid
from warehouse.loading.readers.grid import Grid, UnreadableError

# A server that goes silent is given up on after about a minute.
DEFAULTS = {"connect_timeout": 30, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
SESSION = "set datestyle = 'ISO, YMD'; set extra_float_digits = 1"
LOCK_WAIT = "60s"
"""How long to wait for a locked table, unless the server or the connection string sets a `lock_timeout`."""
LIMIT_LOCK_WAIT = "select set_config('lock_timeout', %s, false) where current_setting('lock_timeout') = '0'"
LOCKED, CANCELLED = "55P03", "57014"
DOWN = re.compile(r"08...|57P0[123]")
"""Matches the SQLSTATE of a lost connection, or of a server that is stopping or starting, such as 57P01."""
TURNED_AWAY = re.compile(r"FATAL:(?!.*database system is)|fe_sendauth|support SSL|certificate|invalid .* value")
"""Matches what libpq says when a server that is up refuses a connection, such as `FATAL: role "x" does not exist`."""
START = b'[["'
"""The first bytes of the copy of a table."""
PRIMARY_KEY = """select attname from pg_index inner join pg_attribute on attrelid = indrelid and attnum = any(indkey)
    where indrelid = %s::regclass and indisprimary order by array_position(indkey, attnum)"""
LONGEST_CELL = 2**30


def copy_table(source: Source, address: str, target: Path) -> None:
    """Copy a table or query from the server to `target`. No error holds the password.

    The first line of the copy has the headers and the key, and the rest is CSV.
    """
    try:
        import psycopg
    except ImportError:
        raise StudyError("PostgreSQL needs a driver. Install Stifftail with its `postgres` extra.") from None
    try:
        given = psycopg.conninfo.conninfo_to_dict(address)
    except psycopg.Error:
        raise StudyError(_malformed(source)) from None
    # An @ or / in a password makes the rest of it pass for the server's name or port, which an error would repeat.
    if "://" in address and address.count("@") > ("user" in given or "password" in given):
        raise StudyError(_malformed(source))
    settings: dict[str, Any] = {**DEFAULTS, **given, "client_encoding": "utf8"}
    con = None
    try:
        with psycopg.connect(**settings) as con:
            con.read_only = True
            _copy(con, source, target)
    except psycopg.Error as error:
        said = " ".join(str(error).split())
        said = said.replace(password, "***") if (password := str(given.get("password") or "")) else said
        raise _explained(error, source, said, was_connected=con is not None) from None
    except UnreadableError as error:
        raise StudyError(str(error)) from None


def _explained(error: Any, source: Source, said: str, was_connected: bool) -> StifftailError:
    """Tell a server that is down from one that is busy, and from one that refuses the login or the query."""
    import psycopg

    subject, state = f"The database in {source.database}", error.sqlstate
    later = "The last good output is unchanged."
    if not was_connected and "too many" in said:
        return StifftailError(f"{subject} has no connection free ({said}). Try again later. {later}")
    if not was_connected and TURNED_AWAY.search(said):
        return StudyError(f"{subject} refused the connection ({said}). Check the user, password and database in it.")
    if state == LOCKED:
        return StifftailError(f"{subject} has the table locked ({said}). Try again when that work is done. {later}")
    if state == CANCELLED:
        return StifftailError(f"{subject} cancelled the query ({said}). Raise its `statement_timeout`. {later}")
    if not isinstance(error, psycopg.OperationalError):
        return StudyError(f"{subject} refused ({said}). Check `table`, `query` and `time_zone`.")
    if state and not DOWN.fullmatch(state):
        return StifftailError(f"{subject} could not finish the query ({said}). Ask its administrator. {later}")
    return StifftailError(
        f"{subject} could not be reached, or dropped the connection ({said}). Try again when it is up. {later}"
    )


def _malformed(source: Source) -> str:
    return (
        f"{source.database} does not hold a connection string such as postgresql://USER:PASSWORD@HOST/DATABASE. In a "
        "password, write @ as %40, / as %2F and % as %25."
    )


def _copy(con: Any, source: Source, target: Path) -> None:
    con.execute(SESSION)
    con.execute(LIMIT_LOCK_WAIT, [LOCK_WAIT])
    # A query may turn an instant into a date. That is in the source's zone, or else in the server's, as psql shows it.
    if zone := source.time_zone:
        posix = zone.translate(str.maketrans("+-", "-+")) if zone[0] in "+-" else zone  # Its offsets count westwards.
        con.execute("select set_config('timezone', %s, false)", [posix])
    relation, primary = nested(source.query or ""), []
    if source.table:
        relation = ".".join(map(name, source.table.split(".", 1)))
        primary = [column for (column,) in con.execute(PRIMARY_KEY, [relation])]
    header = [column.name for column in con.execute(f"select * from {relation} as records limit 0").description]
    key = key_of(source, primary, header)
    query = f"select * from {relation} as records{ordering(source, key, ['records::text'])}"
    with target.open("wb") as file, con.cursor().copy(f"copy ({query}) to stdout with (format csv)") as rows:
        file.write(json.dumps([header, key]).encode() + b"\n")
        for chunk in rows:
            file.write(chunk)


def is_copy(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(START)) == START


def read_copy(path: Path, _: Source) -> list[Grid]:
    with path.open(encoding="utf-8") as file:
        header, key = json.loads(file.readline())

    def records() -> Iterator[list[str]]:
        csv.field_size_limit(LONGEST_CELL)
        with path.open(encoding="utf-8", newline="") as file:
            file.readline()
            yield from (cells or [""] for cells in csv.reader(file))

    return [table_grid(None, header, records, key)]
