"""Write the report's figures and the warehouse's tables as files."""

from collections.abc import Collection
from pathlib import Path

import vl_convert
from duckdb import DuckDBPyConnection

from reports.dictionary import SCHEMAS, data_dictionary
from reports.page import specification
from reports.report import figures
from reports.spreadsheets import write_csv, write_workbook
from stifftail.core.paths import file_name
from stifftail.core.sql import literal, name
from stifftail.study.schema import Study

FIGURE_FORMATS = ("svg", "png", "pdf")
TABLE_FORMATS = ("csv", "parquet", "xlsx")


def export(con: DuckDBPyConnection, study: Study, folder: Path, formats: Collection[str]) -> None:
    if set(formats) & set(FIGURE_FORMATS):
        (folder / "figures").mkdir(parents=True, exist_ok=True)
        _export_figures(con, study, folder / "figures", formats)
    if set(formats) & set(TABLE_FORMATS):
        (folder / "tables").mkdir(parents=True, exist_ok=True)
        _export_tables(con, folder / "tables", formats)


def _export_figures(con: DuckDBPyConnection, study: Study, folder: Path, formats: Collection[str]) -> None:
    for figure in figures(con, study):
        for panel in figure.panels:
            spec = specification(panel.chart) | {
                "title": {"text": figure.title, "subtitle": panel.label, "anchor": "start"}
            }
            svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
            stem = f"{figure.key}-{file_name(panel.label, [other.label for other in figure.panels])}"
            if "svg" in formats:
                (folder / f"{stem}.svg").write_text(svg, encoding="utf-8")
            if "png" in formats:
                (folder / f"{stem}.png").write_bytes(vl_convert.svg_to_png(svg, scale=3))
            if "pdf" in formats:
                (folder / f"{stem}.pdf").write_bytes(vl_convert.svg_to_pdf(svg))


def _export_tables(con: DuckDBPyConnection, folder: Path, formats: Collection[str]) -> None:
    """Write every documented table that has rows."""
    listed = con.execute(
        "select schema_name, table_name from meta.owned where schema_name in ? order by all", [SCHEMAS]
    ).fetchall()
    every = {f"{schema}.{table}": f"{name(schema)}.{name(table)}" for schema, table in listed}
    tables = {title: table for title, table in every.items() if con.execute(f"from {table} limit 1").fetchall()}
    for title, table in tables.items():
        if "csv" in formats:
            write_csv(con, table, folder / f"{title}.csv")
        if "parquet" in formats:
            con.execute(f"copy {table} to {literal(folder / f'{title}.parquet')} (format parquet)")
    if "xlsx" in formats:
        write_workbook(con, tables, folder / "tables.xlsx")
    (folder / "data-dictionary.md").write_text(data_dictionary(con), encoding="utf-8")
