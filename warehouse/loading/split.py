"""The values in a study's `split_by` column, after its corrections and filters."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stifftail.core.kinds import fold
from stifftail.core.paths import WAREHOUSE, Paths
from stifftail.core.sql import rows
from stifftail.study.schema import Study
from stifftail.study.sources import Source
from warehouse.database import connect
from warehouse.loading.files import find_files
from warehouse.loading.readers import find_format
from warehouse.loading.readers.darwin_core.names import usual_spelling
from warehouse.loading.readers.darwin_core.selection import NAME_TERMS, TAXON_TERMS
from warehouse.loading.sheet.stored_sheet import SPACES, comparable
from warehouse.loading.sheet_reader import SheetReader

ANY_SPECIES = "*"
FATAL = ("unreadable_file", "stale_correction")


@dataclass
class Split:
    by_source: list[dict[str, str] | None]
    """Each source's values, by their form without case. None for a source that has no such column."""
    errors: list[dict[str, Any]]
    """Findings that leave it unknown which part some row is in."""


def find_split(study: Study, paths: Paths) -> Split:
    """Find the values to split by. Files are read as the load stage reads them, so each part gets rows it would use."""
    header = str(study.split_by)
    by_taxon = [_splits_by_taxon(source, number, header, paths) for number, source in enumerate(study.sources, 1)]
    sources = [
        _readable(source, header) if is_taxon else source
        for source, is_taxon in zip(study.sources, by_taxon, strict=True)
    ]
    by_source: list[dict[str, str] | None] = [None] * len(sources)
    with tempfile.TemporaryDirectory() as folder, connect(Path(folder, WAREHOUSE)) as con:
        reader = SheetReader(con, study.model_copy(update={"sources": sources, "split_by": None}), paths)
        reader.read_all()
        errors = [finding._asdict() for finding in reader.findings if finding.check_name in FATAL]
        for sheet in reader.sheets:
            if (at := sheet.layout.position(header)) is None:
                continue
            number = sheet.source_number - 1
            where = {column: values for column, values in sheet.source.where.items() if values != [ANY_SPECIES]}
            sheet.source = sheet.source.model_copy(update={"where": where})
            cells = f"""select source_row, trim(nfc_normalize({sheet.cell(at)}), {SPACES}) as cell from {sheet.cells}
                where {sheet.left_out()} is null"""
            spellings = f"""select {comparable("cell")}, arg_min(cell, source_row) from ({cells})
                where cell not in ('', '{ANY_SPECIES}') group by 1"""
            by_source[number] = dict(con.execute(spellings).fetchall()) | (by_source[number] or {})
            blank = {
                "check_name": "missing_value",
                "source_file": sheet.file,
                "source_sheet": sheet.sheet,
                "source_column": sheet.layout.headers[at],
                "detail": "The cell is blank, so the row would be in no study.",
            }
            errors += [blank | row for row in rows(con, f"select source_row from ({cells}) where cell = '' order by 1")]
    if fold(header) in NAME_TERMS:
        by_source = _one_part_a_species(by_source, by_taxon)
    return Split(by_source, errors)


def with_filter(source: Source, header: str, value: str) -> Source:
    """The source, keeping just that value under the header, whatever it kept there before."""
    others = {name: values for name, values in source.where.items() if fold(name) != fold(header)}
    return source.model_copy(update={"where": others | {header: [value]}})


def _splits_by_taxon(source: Source, number: int, header: str, paths: Paths) -> bool:
    return fold(header) in TAXON_TERMS and find_format(find_files(source, number, paths)[0], source) == "darwin_core"


def _readable(source: Source, header: str) -> Source:
    """Add a filter for any species, since Darwin Core with several is refused unless one is asked for."""
    if fold(header) in map(fold, source.where):
        return source
    return with_filter(source, header, ANY_SPECIES)


def _one_part_a_species(by_source: list[dict[str, str] | None], by_taxon: list[bool]) -> list[dict[str, str] | None]:
    """Merge a Darwin Core name's other spellings and subspecies into it, so that they are not parts too."""
    keys = {spelling: key for values in by_source for key, spelling in (values or {}).items()}
    merged = []
    for values, is_taxon in zip(by_source, by_taxon, strict=True):
        if values and is_taxon:
            usual = [usual_spelling(spelling, list(keys)) for spelling in values.values()]
            values = {keys[spelling]: spelling for spelling in usual}
        merged.append(values)
    return merged
