"""Read every source of a study into tables of text, noting what could not be read."""

import re
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import KINDS, YEAR_LABEL, fold
from stifftail.core.paths import Paths
from stifftail.core.sql import literal, scalar
from stifftail.errors import StudyError, place, suggest
from stifftail.study.schema import Study
from stifftail.study.sources import Source
from warehouse.intake.files import corrections_file, find_files, shown
from warehouse.intake.readers import read_grids
from warehouse.intake.readers.grid import Grid, UnreadableError
from warehouse.intake.readers.worked_out import WIDENED
from warehouse.intake.sheet.corrections import match_corrections, read_corrections, unseen_corrections
from warehouse.intake.sheet.filling import fill_down
from warehouse.intake.sheet.finding import Finding
from warehouse.intake.sheet.footers import find_footer
from warehouse.intake.sheet.headers import MismatchError
from warehouse.intake.sheet.layout import Layout, find_layout
from warehouse.intake.sheet.projection import SPACES, Sheet, comparable
from warehouse.intake.sheet.unread import check_columns
from warehouse.intake.store import store_grid


class SheetReader:
    """Collects sheets and findings, so that one run reports every problem."""

    def __init__(self, con: DuckDBPyConnection, study: Study, paths: Paths) -> None:
        self.con, self.study, self.paths = con, study, paths
        self.sheets: list[Sheet] = []
        self.findings: list[Finding] = []
        self._corrections = read_corrections(corrections_file(study, paths))
        self._tables: dict[tuple[Any, ...], str] = {}

    def read_all(self) -> None:
        self.con.execute("create schema raw")
        mismatches = []
        for number, source in enumerate(self.study.sources, 1):
            for path in find_files(source, number, self.paths):
                file = shown(path, self.paths)
                try:
                    for grid, settings, layout in _choose_grids(path, file, source):
                        self._add(number, settings, shown(grid.path or path, self.paths), grid, layout)
                except UnreadableError as error:
                    self.findings.append(Finding("unreadable_file", file, None, error.row, None, None, str(error)))
                except MismatchError as error:
                    mismatches.append(f"{self.paths.study}: sources[{number}]: {error}")
            if not mismatches:
                self._check_filters([sheet for sheet in self.sheets if sheet.source_number == number])
        if mismatches:
            raise StudyError("\n".join(mismatches))
        if not self.study.split_by:  # A part may lack a file. The whole study was checked when it was split.
            self.findings += unseen_corrections(self._corrections, {sheet.file for sheet in self.sheets})

    def _add(self, number: int, source: Source, file: str, grid: Grid, layout: Layout) -> None:
        # Two sources may read one sheet. Its cells are stored once.
        key = (file, grid.sheet, layout.header_row, source.encoding, source.quoting, *layout.headers)
        if grid.settings:
            key += (number,)
        if key not in self._tables:
            stem = re.sub(r"\W+", "_", Path(file).stem.lower(), flags=re.ASCII)[:40]
            table = f"raw.file_{len(self._tables) + 1}_{stem}"
            store_grid(self.con, table, grid, layout, file)
            self._tables[key] = table
        sheet = Sheet(len(self.sheets) + 1, number, source, file, grid.sheet, grid.separator, self._tables[key], layout)
        sheet.corrections, findings = match_corrections(
            self.con, sheet.table, file, grid.sheet, layout, self._corrections
        )
        self.findings += findings
        sheet.formatting = grid.formatting()
        self.findings += fill_down(self.con, sheet)
        self.findings += find_footer(self.con, sheet)
        self.findings += [sheet.finding(check, detail, row) for check, row, detail in grid.remarks]
        self.findings += check_columns(self.con, sheet)
        split_by = self.study.split_by
        if split_by and source.kind != "covariates" and layout.position(split_by) is None:
            detail = f'It has no column "{split_by}", so every part of the study uses all its rows.'
            self.findings.append(sheet.finding("inferred", detail))
        self.sheets.append(sheet)

    def _check_filters(self, sheets: list[Sheet]) -> None:
        if not sheets:
            return
        first = sheets[0]
        stated = self.study.sources[first.source_number - 1]
        for header, values in [*first.source.where.items(), *first.source.where_not.items()]:
            if values not in (stated.where.get(header), stated.where_not.get(header)):
                continue  # The reader found other spellings of these, and has checked them.
            cells = " union ".join(
                f"select distinct trim({s.cell(s.layout.position(header))}, {SPACES}) as cell from {s.cells}"
                for s in sheets
            )
            for value in values:
                test = f"{comparable('cell')} = {comparable(literal(value))}"
                if not scalar(self.con, f"select count(*) from ({cells}) where {test}"):
                    seen = self.con.execute(f"from ({cells}) order by cell limit 5000").fetchall()
                    detail = f'No row holds "{value}". {suggest(value, [cell for (cell,) in seen])}'
                    at = first.layout.position(header)
                    self.findings.append(first.finding("unmatched_filter", detail, at=at, value=value))


def _choose_grids(path: Path, file: str, source: Source) -> list[tuple[Grid, Source, Layout]]:
    """The named sheets, or else the one sheet that has the source's columns."""
    grids = read_grids(path, source)
    names = {fold(grid.sheet): grid.sheet for grid in grids if grid.sheet}
    if source.sheet and names:
        for wanted in source.sheet:
            if fold(wanted) not in names:
                raise MismatchError(f'{file} has no sheet "{wanted}". {suggest(wanted, names.values())}')
        grids = [grid for grid in grids if fold(grid.sheet or "") in map(fold, source.sheet)]
    fitting, misfits = [], []
    for grid in grids:
        settings = _with_sheet_name(_with_implied(source, grid), grid.sheet or (grid.path or path).stem)
        try:
            fitting.append((grid, settings, find_layout(grid, settings)))
        except MismatchError as error:
            misfits.append(MismatchError(f"{place(file, grid.sheet)}: {error}", error.matched))
    searching = bool(names) and not source.sheet
    if misfits and not (searching and fitting):
        raise max(misfits, key=lambda error: error.matched)
    # A sheet that nearly fits may be a year with a mistyped header, so it is not passed over in silence.
    near = [error for error in misfits if error.matched > 1]
    if searching and source.sheet_to and near:
        raise near[0]
    if searching and not source.sheet_to and len(fitting) + len(near) > 1:
        raise MismatchError(
            f"{file}: several sheets look like records ({', '.join(names.values())}). "
            "Name one, or a list of them, with `sheet`. If each is a site or a year, say so with `sheet_to`."
        )
    return fitting


def _with_implied(source: Source, grid: Grid) -> Source:
    """The source with what its format implies. What the study states wins."""
    update = {
        key: value for key, value in grid.settings.items() if key in WIDENED or key not in source.model_fields_set
    }
    implied = {f: header for f, header in grid.settings.get("columns", {}).items() if f not in source.constants}
    return source.model_copy(update=update | {"columns": implied | source.columns})


def _with_sheet_name(source: Source, sheet: str) -> Source:
    if not source.sheet_to:
        return source
    is_year = KINDS[source.kind].fields[source.sheet_to] == "year"
    years = YEAR_LABEL.findall(sheet) if is_year else []
    return source.model_copy(update={"set": source.set | {source.sheet_to: years[0] if len(years) == 1 else sheet}})
