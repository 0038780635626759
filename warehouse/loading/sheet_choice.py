"""Choose the sheets of a file that a source reads, and notice records in those that it does not."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from stifftail.core.kinds import KINDS, YEAR_LABEL, fold, month_of
from stifftail.errors import place, suggest
from stifftail.study.sources import Source
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.added_columns import WIDENED
from warehouse.loading.readers.grid import Grid
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.header_roles import words_of
from warehouse.loading.sheet.headers import MismatchError
from warehouse.loading.sheet.layout import Layout, find_layout

ROWS_JUDGED = 200
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b")
"""Matches the start of a date such as `2020-01-31` or `31/01/20`."""
NUMBER = re.compile(r"\d[\d ,.]*\+?")
"""Matches a count such as `12`, `1,200` or `200+`."""


class Choice(NamedTuple):
    fitting: list[tuple[Grid, Source, Layout]]
    skipped: list[Finding]
    """A finding for each sheet that seems to hold records, but lacks the source's columns."""


def choose_grids(path: Path, file: str, source: Source) -> Choice:
    """The named sheets, or else the one sheet that has the source's columns."""
    grids = read_grids(path, source)
    names = {fold(grid.sheet): grid.sheet for grid in grids if grid.sheet}
    if source.sheet and names:
        for wanted in source.sheet:
            if fold(wanted) not in names:
                raise MismatchError(f'{file} has no sheet "{wanted}". {suggest(wanted, names.values())}')
        grids = [grid for grid in grids if fold(grid.sheet or "") in map(fold, source.sheet)]
    fitting, misfits = [], []
    passed_over: list[tuple[Grid, MismatchError]] = []
    for grid in grids:
        settings = _with_sheet_name(_with_implied(source, grid), grid.sheet or (grid.path or path).stem)
        try:
            fitting.append((grid, settings, find_layout(grid, settings)))
        except MismatchError as error:
            misfits.append(MismatchError(f"{place(file, grid.sheet)}: {error}", error.matched))
            passed_over.append((grid, error))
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
    skipped = [
        Finding("skipped_sheet", file, grid.sheet, None, None, None, f"It seems to hold records, but {error}")
        for grid, error in passed_over
        if _holds_records(grid, source, error.matched, fitting[0][2])
    ]
    return Choice(fitting, skipped)


def _holds_records(grid: Grid, source: Source, matched: int, like: Layout) -> bool:
    """Whether a sheet that lacks some headers has rows such as the others have, and is not just notes or a list."""
    rows = [[cell.strip() for cell in cells if cell.strip()] for _, cells in islice(grid.rows(), ROWS_JUDGED)]
    dated = [row for row in rows if any(map(_is_date, row))]
    numbered = [row for row in rows if len(row) > 1 and any(map(NUMBER.fullmatch, row))]
    is_alike = matched > 0 and max(map(len, rows), default=0) == sum(map(bool, like.headers))
    if not source.sheet_to:
        return is_alike and bool(dated) and bool(numbered)
    if KINDS[source.kind].fields[source.sheet_to] == "year":
        is_named_like = bool(YEAR_LABEL.search(grid.sheet or ""))
        return (is_named_like or is_alike) and bool(numbered or dated)
    counted = [row for row in dated if any(NUMBER.fullmatch(cell) and not _is_date(cell) for cell in row)]
    is_like_wide_sheet = bool(dated and numbered and len(rows) > 1 and like.unpivoted)
    fewest_dated_rows = 1 if matched else 3
    return bool(counted) or is_like_wide_sheet or len(dated) >= fewest_dated_rows


def _is_date(cell: str) -> bool:
    return bool(DATE.match(cell) or YEAR_LABEL.fullmatch(cell)) or (
        len(cell) < 20 and any(map(month_of, words_of(cell))) and len(words_of(cell)) == 1
    )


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
