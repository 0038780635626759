"""Sources whose `database` is named by an environment variable. Its value is shown nowhere."""

import os
import re
import tempfile
from functools import cache
from pathlib import Path

from stifftail.core.paths import Paths
from stifftail.errors import StudyError
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.postgres import copy_table

ON_A_SERVER = re.compile(r"postgres(ql)?(\+\w+)?://|\w+ *=")
"""Matches the start of a server's address, such as postgresql://host/surveys or host=db dbname=surveys."""
IN_A_FILE = re.compile(r"(sqlite|duckdb):(///?)?")
"""Matches what comes before the path in an address such as sqlite:///surveys.db."""
_copies: dict[tuple[object, ...], Path] = {}
_names: dict[Path, str] = {}


def local_file(source: Source, number: int, paths: Paths) -> Path:
    """The database's own file, or a copy of its table."""
    where = f"{paths.study}: sources[{number}].database"
    if not (address := os.environ.get(str(source.database), "").strip()):
        raise StudyError(f"{where}: the environment variable {source.database} is not set. Set it.")
    if not ON_A_SERVER.match(address):
        if not (path := paths.data / IN_A_FILE.sub("", address, 1)).is_file():
            raise StudyError(
                f"{where}: {source.database} names neither a PostgreSQL server (postgresql://...) nor a SQLite or "
                "DuckDB file that exists. Correct it."
            )
        return path
    asked = (paths.out, address, source.table, source.query, *source.key)
    if asked not in _copies:
        copy = Path(_folder().name, f"{len(_names)}.postgres")
        _names[copy] = f"{source.database}/{source.table or f'query {number}'}"
        try:
            copy_table(source, re.sub(r"^(\w+)\+\w+:", r"\1:", address), copy)
        except StudyError as error:
            raise StudyError(f"{where}: {error}") from None
        _copies[asked] = copy
    return _copies[asked]


def name_of(path: Path) -> str | None:
    """Return the name to show for a local copy of a server's table, or None for any other file."""
    return _names.get(path)


def forget_copies(paths: Paths) -> None:
    """Delete the local copies of a study's tables, so that the next command sees the tables as they are then."""
    for asked in [asked for asked in _copies if asked[0] == paths.out]:
        _copies.pop(asked).unlink(missing_ok=True)


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="stifftail-")
