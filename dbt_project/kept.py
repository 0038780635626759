"""What dbt works out alike for every study, and so is kept between runs."""

from pathlib import Path
from typing import NamedTuple

from stifftail.core.cache import cache_folder
from stifftail.core.hashes import code_hash

LIBRARIES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb", "duckdb")


class Kept(NamedTuple):
    parsed: Path
    """dbt's parse of the project, which costs as much as running it."""
    schemas: Path
    """The JSON schemas against which dbt checks its settings."""
    shapes: Path
    """The columns of each table that may be idle."""


def kept_files() -> Kept:
    key = code_hash("dbt_project", "warehouse", libraries=LIBRARIES)
    return Kept(*(cache_folder() / f"dbt-{key}.{ending}" for ending in Kept._fields))
