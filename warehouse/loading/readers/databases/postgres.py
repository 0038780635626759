"""Tables on a PostgreSQL server. Each is copied once a command, so that what is hashed is what is read."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stifftail.core.sql import name
from stifftail.errors import StifftailError, StudyError
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.tables import key_of, nested, ordering, table_grid
from warehouse.loading.readers.grid import Grid, UnreadableError

SUFFIX = ".postgres"
# A server that goes silent is given up on after about a minute.
DEFAULTS = {"connect_timeout": 30, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
SESSION = "set datestyle = 'ISO, YMD'; set extra_float_digits = 1"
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
    try:
        with psycopg.connect(**settings) as con:
            con.read_only = True
            _copy(con, source, target)
    except psycopg.Error as error:
        said = " ".join(str(error).split())
        said = said.replace(password, "***") if (password := str(given.get("password") or "")) else said
        if isinstance(error, psycopg.OperationalError):
            raise StifftailError(
                f"The database in {source.database} could not be reached, or dropped the connection ({said}). Try "
                "again when it is up. The last good output is unchanged."
            ) from None
        raise StudyError(
            f"The database in {source.database} refused ({said}). Check `table`, `query` and `time_zone`."
        ) from None
    except UnreadableError as error:
        raise StudyError(str(error)) from None


def _malformed(source: Source) -> str:
    return (
        f"{source.database} does not hold a connection string such as postgresql://USER:PASSWORD@HOST/DATABASE. In a "
        "password, write @ as %40, / as %2F and % as %25."
    )


def _copy(con: Any, source: Source, target: Path) -> None:
    con.execute(SESSION)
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


def read_copy(path: Path, _: Source) -> list[Grid]:
    with path.open(encoding="utf-8") as file:
        header, key = json.loads(file.readline())

    def records() -> Iterator[list[str]]:
        csv.field_size_limit(LONGEST_CELL)
        with path.open(encoding="utf-8", newline="") as file:
            file.readline()
            yield from (cells or [""] for cells in csv.reader(file))

    return [table_grid(None, header, records, key)]
