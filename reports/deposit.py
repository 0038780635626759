"""The files that make a release fit to deposit: its main tables, a Frictionless data package and a citation file."""

import json
import mimetypes
import re
from pathlib import Path
from typing import Any

import yaml
from duckdb import DuckDBPyConnection

from reports.spreadsheets import write_csv
from stifftail.core.hashes import file_hash
from stifftail.core.sql import literal, rows, scalar
from stifftail.study.schema import Study

TABLES = ("results.estimates", "results.vital_rates", "results.findings", "marts.population_counts")
FIELD_TYPES = {"VARCHAR": "string", "BOOLEAN": "boolean", "DATE": "date", "INTEGER": "integer", "BIGINT": "integer"}
MEDIA_TYPES = {
    ".nc": "application/x-netcdf",
    ".yml": "application/yaml",
    ".cff": "application/yaml",
    ".csv": "text/csv",
}


def write_deposit(con: DuckDBPyConnection, study: Study, name: str, released_at: str, folder: Path) -> None:
    """Add the tables and the citation file to a release's folder, and then describe every file in it."""
    (folder / "tables").mkdir()
    described = {f"tables/{table}.csv": found for table in TABLES if (found := _table(con, table))}
    for path in described:
        write_csv(con, Path(path).stem, folder / path)
    _write_citation(study, name, released_at, folder / "CITATION.cff")
    paths = sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
    package = {
        "profile": "data-package",
        "name": _slug(f"{study.name}-{name}") or "release",
        "title": study.name,
        "version": name,
        "created": released_at,
        **(
            {"contributors": [{"title": author, "role": "author"} for author in study.authors]} if study.authors else {}
        ),
        **({"licenses": [{"name": study.licence}]} if study.licence else {}),
        "resources": [_resource(folder, path) | described.get(path, {}) for path in paths],
    }
    (folder / "datapackage.json").write_text(json.dumps(package, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def _write_citation(study: Study, name: str, released_at: str, path: Path) -> None:
    citation = {
        "cff-version": "1.2.0",
        "message": "If you use these results, please cite them as below.",
        "type": "dataset",
        "title": study.name,
        "version": name,
        "date-released": released_at[:10],
        # The format needs an author, and gives this word for when none is known.
        "authors": [{"name": author} for author in dict.fromkeys(study.authors) or ["anonymous"]],
        **({"license": study.licence} if study.licence else {}),
    }
    path.write_text(yaml.safe_dump(citation, sort_keys=False, allow_unicode=True), encoding="utf-8")


def _resource(folder: Path, path: str) -> dict[str, Any]:
    ending = Path(path).suffix
    return {
        "name": _slug(path),
        "path": path,
        "format": ending.lstrip("."),
        "mediatype": MEDIA_TYPES.get(ending) or mimetypes.guess_type(path)[0] or "application/octet-stream",
        "bytes": (folder / path).stat().st_size,
        "hash": f"sha256:{file_hash(folder / path)}",
    }


def _table(con: DuckDBPyConnection, table: str) -> dict[str, Any] | None:
    """A table's description and Table Schema. None if the warehouse is of a release that lacked the table."""
    named = f"database_name = current_database() and schema_name || '.' || table_name = {literal(table)}"
    fields = [
        {
            "name": row["column_name"],
            "type": FIELD_TYPES.get(row["data_type"], "number"),
            "description": row["comment"] or "",
        }
        for row in rows(con, f"from duckdb_columns() where {named} order by column_index")
    ]
    description = scalar(con, f"select comment from duckdb_tables() where {named}") or ""
    about = {"profile": "tabular-data-resource", "encoding": "utf-8", "description": description}
    return about | {"schema": {"fields": fields}} if fields else None


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9._]+", "-", text.lower()).strip("-")
