"""Read every source of a study into tables of text, noting what could not be read."""

import re
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.paths import Paths
from stifftail.core.sql import literal, name
from stifftail.errors import StudyError
from stifftail.study.schema import Study
from stifftail.study.sources import Source
from warehouse.loading.files import corrections_file, find_files, shown
from warehouse.loading.readers.grid import Grid, UnreadableError
from warehouse.loading.sheet.animal_rows import check_animals, find_continuations
from warehouse.loading.sheet.corrections import match_corrections, read_corrections, unseen_corrections
from warehouse.loading.sheet.fill_down import fill_down
from warehouse.loading.sheet.filter_checks import check_filters
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.footers import find_footer
from warehouse.loading.sheet.headers import MismatchError
from warehouse.loading.sheet.layout import Layout
from warehouse.loading.sheet.month_order import place_months
from warehouse.loading.sheet.stored_sheet import Sheet
from warehouse.loading.sheet.unread_columns import check_classes, check_columns
from warehouse.loading.sheet_choice import choose_grids
from warehouse.loading.store import store_grid


class SheetReader:
    """Collects sheets and findings, so that one run reports every problem."""

    def __init__(self, con: DuckDBPyConnection, study: Study, paths: Paths) -> None:
        self.con, self.study, self.paths = con, study, paths
        self.sheets: list[Sheet] = []
        self.findings: list[Finding] = []
        self._corrections = read_corrections(corrections_file(study, paths))
        self.keys: list[str] = []
        """For each table of a database, a query of its rows' keys."""
        self._tables: dict[tuple[Any, ...], str] = {}

    def read_all(self) -> None:
        self.con.execute("create schema raw")
        mismatches, skipped = [], []
        for number, source in enumerate(self.study.sources, 1):
            for path in find_files(source, number, self.paths):
                file = shown(path, self.paths)
                try:
                    choice = choose_grids(path, file, source)
                    skipped += choice.skipped
                    for grid, settings, layout in choice.fitting:
                        self._add(number, settings, shown(grid.path or path, self.paths), grid, layout)
                except UnreadableError as error:
                    self.findings.append(Finding("unreadable_file", file, None, error.row, None, None, str(error)))
                except MismatchError as error:
                    mismatches.append(f"{self.paths.study}: sources[{number}]: {error}")
            if not mismatches:
                self._check_source(number)
        if mismatches:
            raise StudyError("\n".join(mismatches))
        read = {(sheet.file, sheet.sheet) for sheet in self.sheets}
        self.findings += [found for found in skipped if (found.source_file, found.source_sheet) not in read]
        for sheet in self.sheets:
            self.findings += check_classes(self.con, sheet, self.sheets)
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
            if grid.key:
                columns = (
                    (header, layout.names[at]) for header in grid.key if (at := layout.position(header)) is not None
                )
                parts = (f"{literal(f'{header} = ')} || coalesce({name(column)}, 'null')" for header, column in columns)
                shown_key = f"concat_ws(', ', {', '.join(parts)})"
                self.keys.append(f"select source_file, source_sheet, source_row, {shown_key} from {table}")
        sheet = Sheet(len(self.sheets) + 1, number, source, file, grid.sheet, grid.separator, self._tables[key], layout)
        sheet.corrections, findings = match_corrections(
            self.con, sheet.table, file, grid.sheet, layout, self._corrections
        )
        self.findings += findings
        sheet.formatting = grid.formatting()
        self.findings += fill_down(self.con, sheet)
        self.findings += find_footer(self.con, sheet)
        self.findings += [sheet.finding(check, detail, row) for check, row, detail in grid.remarks]
        self.findings += find_continuations(self.con, sheet)
        self.findings += check_columns(self.con, sheet)
        self.findings += place_months(self.con, sheet, self.study.season.start_month)
        split_by = self.study.split_by
        if split_by and source.kind != "covariates" and layout.position(split_by) is None:
            detail = f'It has no column "{split_by}", so every part of the study uses all its rows.'
            self.findings.append(sheet.finding("inferred", detail))
        self.sheets.append(sheet)

    def _check_source(self, number: int) -> None:
        if sheets := [sheet for sheet in self.sheets if sheet.source_number == number]:
            self.findings += check_filters(self.con, sheets, self.study.sources[number - 1], self.study.sources)
            self.findings += check_animals(self.con, sheets)
            self.findings += [sheets[0].finding("unsettled_doubt", doubt) for doubt in sheets[0].source.doubts]
