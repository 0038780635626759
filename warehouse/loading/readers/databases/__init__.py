"""Tables of databases, and R's data frames."""

from warehouse.loading.readers.databases.duckdb_file import read_duckdb
from warehouse.loading.readers.databases.r_data import read_r_data
from warehouse.loading.readers.databases.sqlite_file import read_sqlite

__all__ = ["read_duckdb", "read_r_data", "read_sqlite"]
