"""Look at a file that no study describes yet, and guess how to read it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from stifftail.core.kinds import CODES, KINDS, LIKELY_HEADERS, fold
from stifftail.study.sources import FILL_IN, Source
from warehouse.intake.readers import find_format, read_grids
from warehouse.intake.readers.grid import Grid

SAMPLE_ROWS = 200_000
MOST_CODES = 60
REMOVAL_WORDS = re.compile("cull|remov|kill|shot|harvest|bag|tue")
FORMAT_KINDS = {
    "mark_recoveries": "m_array",
    "mark_histories": "rings",
    "mark_nests": "nest_visits",
    "trim": "counts",
    "darwin_core": "counts",
}
FORMAT_DOUBTS = {
    "mark_recoveries": "Years are numbered from 1; set `first_year`. With several groups, list their ages in `groups`.",
    "mark_histories": "Years are numbered from 1; set `first_year`. Birds count as adults unless you give their age.",
    "mark_nests": "Fate 1 is read as failure, as MARK does.",
    "trim": (
        "-1 is read as missing; list any other code, such as 999, in `blanks`. Set `first_year` for numbered years."
    ),
    "darwin_core": "Every occurrence is read as a count. Use `where` to choose a species or a samplingProtocol.",
}


@dataclass
class Guess:
    settings: dict[str, Any]
    """A source of the study file, without its path. Empty when the table looks like no kind of record."""
    fields: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)


def inspect_file(path: Path) -> Iterator[Guess]:
    source = Source(kind="counts", path=path.name)
    if (form := find_format(path, source)) in FORMAT_KINDS:
        yield Guess({"kind": FORMAT_KINDS[form], "format": form}, doubts=[FORMAT_DOUBTS[form]])
        return
    grids = read_grids(path, source)
    for grid in grids:
        header, columns = _columns(grid)
        if columns:
            guess = _guess(columns, f"{path.stem} {grid.sheet or ''}")
            guess.doubts += [f"{detail} If that is wrong, set `encoding`." for _, _, detail in grid.remarks]
            if guess.settings and len(grids) > 1:
                guess.settings["sheet"] = grid.sheet
            if not guess.settings:
                where = f"Sheet {grid.sheet}" if grid.sheet else "It"
                guess.doubts = [
                    f"{where} is left out: no kind of record fits row {header}: {', '.join(list(columns)[:15])}"
                ]
            yield guess


def _columns(grid: Grid) -> tuple[int, dict[str, list[str]]]:
    """The header's row, and the filled cells under each header that has any."""
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in islice(grid.rows(), SAMPLE_ROWS)]
    widest = max((sum(map(bool, cells)) for _, cells in rows[:100]), default=0)
    start = next((at for at, (_, cells) in enumerate(rows) if sum(map(bool, cells)) >= max(2, widest / 2)), None)
    if start is None:
        return 0, {}
    columns = {
        header: [cells[at] for _, cells in rows[start + 1 :] if at < len(cells) and cells[at]]
        for at, header in enumerate(rows[start][1])
        if header
    }
    return rows[start][0], {header: cells for header, cells in columns.items() if cells}


def _candidates(tidy: str, headers: list[str]) -> list[str]:
    return [h for likely in (fold(tidy), *LIKELY_HEADERS.get(tidy, "").split()) for h in headers if fold(h) == likely]


def _guess(columns: dict[str, list[str]], title: str) -> Guess:
    years = [header for header in columns if re.fullmatch(r"\d{4}([-/]\d{2,4})?", header)]
    named = [header for header in columns if header not in years]
    is_wide = len(years) >= 3
    removed = bool(REMOVAL_WORDS.search(title.lower())) or any(REMOVAL_WORDS.match(fold(h)) for h in named)
    removed |= bool(_candidates("age", named)) and not _candidates("male_like", named)
    survey = "removals" if removed else "counts"
    others = sorted(set(KINDS) - {"counts", "removals", "totals"}, key=lambda name: (-len(KINDS[name].required), name))
    lone_series = not _candidates("site", named) and not _candidates("date", named) and not removed
    for name in [survey] if is_wide else [*others, *["totals"] * lone_series, survey]:
        kind = KINDS[name]
        options = {tidy: found for tidy in kind.fields if (found := _candidates(tidy, named))}
        if is_wide:
            options = {tidy: found for tidy, found in options.items() if tidy in ("population", "site")}
        elif not all(set(group) & set(options) for group in kind.required):
            continue
        for tidy in ("year", "month") * ("date" in options) + ("total",) * (name == "removals"):
            options.pop(tidy, None)
        chosen = {tidy: found[0] for tidy, found in options.items()}
        guess = Guess({"kind": name}, set(chosen))
        if mapped := {tidy: header for tidy, header in chosen.items() if fold(header) != fold(tidy)}:
            guess.settings["columns"] = mapped
        unused = [header for header in named if header not in chosen.values()]
        if is_wide:
            guess.settings["unpivot"] = {"headers_to": "year", "ignore": unused}
        if name == survey:
            guess.doubts.append(f"Taken as {name}, from its name and headers. Change `kind` if it is not.")
        guess.doubts += [
            f"The {tidy} could also be {' or '.join(found[1:])}." for tidy, found in options.items() if found[1:]
        ]
        guess.doubts += [f"Not read: {', '.join(unused)}."] * bool(unused)
        _add_value_doubts(guess, {tidy: columns[header] for tidy, header in chosen.items()})
        return guess
    return Guess({})


def _add_value_doubts(guess: Guess, cells: dict[str, list[str]]) -> None:
    for tidy in sorted(cells.keys() & CODES.keys()):
        known = "|".join(CODES[tidy].values())
        unknown = sorted(
            cell for cell in set(cells[tidy]) if not re.fullmatch(f"{known}|na|unknown|[-?]", cell.lower())
        )
        if unknown:
            guess.settings.setdefault("values", {})[tidy] = dict.fromkeys(unknown[:MOST_CODES], FILL_IN)
            guess.doubts.append(f"Replace each {FILL_IN} under {tidy} with one of: {', '.join(CODES[tidy])}.")
    dates = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d", cell) for cell in cells.get("date", [])]
    if (parts := [int(part) for date in dates if date for part in date.groups()]) and max(parts) <= 12:
        guess.doubts.append("Its dates could be day-first or month-first. Set `date_order`.")
    if any(re.fullmatch(r"\d{1,3}", cell) for cell in cells.get("year", [])):
        guess.doubts.append("Its years are numbered. Set `first_year` to the calendar year of year 1.")
