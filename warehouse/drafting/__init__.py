"""Look at a file that no study describes yet, and guess how to read it."""

from pathlib import Path

from stifftail.study.sources import Source
from warehouse.drafting.guess import Guess
from warehouse.drafting.kinds import guess_table
from warehouse.drafting.sample import sample_of
from warehouse.drafting.sheets import join_sheets
from warehouse.drafting.tables import first_table
from warehouse.loading.readers import find_format, read_grids
from warehouse.loading.readers.grid import Grid, UnreadableError
from warehouse.loading.readers.mark import histories_form

FORMAT_KINDS = {
    "mark_recoveries": "m_array",
    "mark_histories": "rings",
    "mark_nests": "nest_visits",
    "trim": "counts",
    "euring": "encounters",
    "darwin_core": "counts",
}
FORMAT_DOUBTS = {
    "mark_recoveries": "Years are numbered from 1; set `first_year`. With several groups, list their ages in `groups`.",
    "mark_histories": "Years are numbered from 1; set `first_year`. Animals count as adults unless you give their age.",
    "mark_nests": "Fate 1 is read as failure, as MARK does.",
    "mark_live": "Each digit is taken as a year. Set `first_year`, and any `groups`, such as [male, female].",
    "euring": "With several species, keep one with `where: {species: CODE}`, or set `columns: {population: species}`.",
    "trim": (
        "-1 is read as missing; list any other code, such as 999, in `blanks`. Set `first_year` for numbered years."
    ),
    "darwin_core": "Every occurrence is read as a count. Use `where` to choose a species or a samplingProtocol.",
}


def inspect_file(path: Path) -> list[Guess]:
    source = Source(kind="counts", path=path.name)
    if path.suffix.lower() == ".tcf":
        return [Guess({}, doubts=["It needs no source: it is read with the TRIM data file that it names."])]
    if (form := find_format(path, source)) in FORMAT_KINDS:
        kind, form = histories_form(path, source) if form == "mark_histories" else (FORMAT_KINDS[form], form)
        return [Guess({"kind": kind, "format": form}, doubts=[FORMAT_DOUBTS[form]])]
    grids = read_grids(path, source)
    guesses = {grid.sheet: guess for grid in grids if (guess := _inspect_grid(path, grid))}
    if len(grids) == 1:
        return list(guesses.values())
    return join_sheets({str(sheet): guess for sheet, guess in guesses.items()})


def _inspect_grid(path: Path, grid: Grid) -> Guess | None:
    subject = f"Sheet {grid.sheet}" if grid.sheet else "It"
    try:
        sample = sample_of(grid, path.stem)
        if sample is None:
            return None
        sample, doubts = first_table(sample)
    except UnreadableError as error:
        where = f", row {error.row}" if error.row else ""
        return Guess({}, doubts=[f"{subject} is left out{where}: {error}"])
    if guess := guess_table(sample):
        guess.doubts += doubts + [remark.detail for remark in grid.remarks]
        if any(remark.check == "assumed_encoding" for remark in grid.remarks):
            guess.doubts.append("If that reads wrongly, set `encoding`.")
        return guess
    headers = ", ".join(column.header for column in sample.columns[:15])
    doubt = (
        f"{subject} is left out: no date or year was found under row {sample.header_row}: {headers}. "
        "If it is all of one year, write its source by hand, with `set: {year: ...}`."
    )
    return Guess({}, doubts=[doubt])
