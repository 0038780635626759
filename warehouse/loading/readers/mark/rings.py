"""Live-dead histories: a pair of digits for each year, as MARK's own file or as a table with a column `ch`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stifftail.core.kinds import LIKELY_HEADERS, fold
from stifftail.study.sources import Source, Unpivot
from warehouse.loading.readers.grid import Grid, Remark, Row, UnreadableError, made_grid
from warehouse.loading.readers.mark import history_formats
from warehouse.loading.readers.mark.groups import group_ages, label_doubts, states_age
from warehouse.loading.readers.mark.statements import Input, read_input
from warehouse.loading.readers.text import read_lines, read_text

# The header of the histories, in a line of headers: the "ch" of "ch,freq".
CH = re.compile(r"\bch\b", re.IGNORECASE)
# A number that could be a frequency. It is negative for animals not released: "12", "-1", "3.0".
FREQUENCY = re.compile(r"-?\d+(\.0*)?")

GUARDS = " \"'=`"
"""What people put round a history so that a spreadsheet keeps its first zeros, as in `="0010"`."""


@dataclass
class Histories:
    header: list[str]
    rows: list[Row]
    settings: dict[str, Any] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


def history_grid(path: Path, source: Source) -> Grid:
    lines = read_lines(path, source)
    found = table_of(path, source) if is_table(lines) else _from_input(read_input(lines), source)
    at = list(map(fold, found.header)).index("ch")
    history_formats.refuse_others([(number, cells[at].strip()) for number, cells in found.rows])
    decoded, resighted = [], []
    for number, cells in found.rows:
        live, died = history_formats.split_pairs(cells[at].strip(), number, len(found.rows[0][1][at].strip()))
        if live.count("1") > 1:
            resighted.append(number)
        decoded.append((number, [*cells, str(live.index("1") + 1), died]))
        found.settings["last_year"] = (source.first_year or 1) + len(live) - 1
    grid = made_grid([*found.header, "ringed", "recovered"], decoded, first_year=1, **found.settings)
    if resighted:
        detail = f"Live recaptures in {len(resighted)} histories are not used. `kind: encounters` would use them."
        grid.remarks.append(Remark("inferred", resighted[0], detail))
    grid.remarks += [Remark("inferred", number, doubt) for number, _ in found.rows[:1] for doubt in found.doubts]
    return grid


def is_table(lines: list[str]) -> bool:
    return bool(CH.search(lines[0])) and "/*" not in lines[0] and not lines[0].lower().startswith(("glabel", "proc"))


def check_widths(rows: list[Row], width: int) -> None:
    for number, cells in rows:
        if len(cells) != width:
            raise UnreadableError(f"The row has {len(cells)} values and needs {width}. Mend it.", number)


def table_of(path: Path, source: Source) -> Histories:
    (first, header), *rows = [row for row in read_text(path, source)[0].rows() if any(row[1])]
    if "ch" not in map(fold, header):
        raise UnreadableError("It has no column ch. Rename the column of histories, or set `separator`.", first)
    check_widths(rows, len(header))
    at = list(map(fold, header)).index("ch")
    for _, cells in rows:
        cells[at] = cells[at].strip(GUARDS)
    found = Histories(header, rows)
    if "freq" in map(fold, header):
        found.settings["columns"] = {"count": "freq"}
    if "count" not in (*source.columns, *source.set) and not source.unpivot:
        is_counted = bool({"freq", "count"} & set(map(fold, header)))
        likely = () if is_counted else LIKELY_HEADERS["count"].split()
        found.doubts += [
            f'Column "{name}" may hold numbers of animals, but is not read. Name the column that does with '
            "`columns: {count: ...}`, or several with `unpivot`."
            for name in header
            if fold(name) != "freq" and (fold(name).startswith("freq") or fold(name) in likely)
        ]
    return found


def _from_input(found: Input, source: Source) -> Histories:
    """Read a MARK file's histories. After each come a frequency for each group and then the covariates."""
    if len(found.groups) > 1:
        raise UnreadableError("It has group headings, which histories do not. Check `format`.", found.groups[1].line)
    rows = found.groups[0].records
    width = len(rows[0][1]) - 1
    check_widths(rows, width + 1)
    if width < 1 or (source.covariate_columns or 0) >= width:
        raise UnreadableError(
            "The history has no frequency after it. Add the number of animals, or lower `covariate_columns`.",
            rows[0][0],
        )
    if source.covariate_columns is not None:
        count = width - source.covariate_columns
    else:
        count = min(max(found.declared_groups, len(source.groups)) or whole_columns(rows) or 1, width)
    numbers = list(range(1, count + 1))
    ages = group_ages(source, found, numbers, " If its last columns are covariates, set `covariate_columns`.")
    keeps_own_age = states_age(source) and not source.groups
    counts = {f"group_{n}": {} if keeps_own_age else {"age": age} for n, age in zip(numbers, ages, strict=True)}
    header = ["ch", *counts, *(f"covariate_{number}" for number in range(1, width - count + 1))]
    histories = Histories(
        header, rows, {"unpivot": Unpivot(columns=counts)}, label_doubts(source, found, numbers, ages)
    )
    if source.covariate_columns is None and whole_columns(rows) > count:
        remedy = (
            "If it is a group, add its age to `groups`. "
            f"If it is a covariate, set `covariate_columns: {width - count}`."
        )
        for number, cells in rows:
            if not any(map(float, cells[1 : count + 1])) and float(cells[count + 1]):
                raise UnreadableError(
                    f"The history has no animals, unless column {count + 2} is another group. {remedy}", number
                )
        histories.doubts.append(f"Column {count + 2} is not used, but could be the frequency of a group. {remedy}")
    return histories


def whole_columns(rows: list[Row]) -> int:
    """How many columns after the history could be frequencies."""
    columns = list(zip(*(cells[1:] for _, cells in rows), strict=True))
    return next((at for at, column in enumerate(columns) if not all(map(FREQUENCY.fullmatch, column))), len(columns))
