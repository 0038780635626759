"""The corrections file: fixes and exclusions applied on top of raw tables, which stay as read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import fold
from stifftail.core.sql import name, rows
from stifftail.errors import StudyError, suggest
from stifftail.study.sources import Source
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.added_columns import REPLACED
from warehouse.loading.readers.grid import UnreadableError
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.layout import Layout

COLUMNS = ("file", "sheet", "row", "column", "old_value", "new_value", "action", "reason")
OPTIONAL = ("sheet", "action")
ACTIONS = ("fix", "exclude_cell", "exclude_row")


@dataclass
class Correction:
    origin: str
    """The line of the corrections file that states this correction."""
    file: str
    sheet: str
    row: int
    column: str
    old_value: str
    new_value: str
    action: str
    reason: str
    seen: bool = False

    def finding(self, check: str, sheet: str | None, detail: str) -> Finding:
        return Finding(check, self.file, sheet, self.row, self.column, self.old_value, detail)


def read_corrections(path: Path | None) -> list[Correction]:
    if path is None:
        return []
    try:
        grid = read_grids(path, Source(kind="counts", path=path.name))[0]
        (first, header), *body = [row for row in grid.rows() if any(cell.strip() for cell in row[1])]
    except (UnreadableError, ValueError) as error:
        raise StudyError(f"{path}: {error}") from None
    known = {fold(column): column for column in COLUMNS}
    keys = [known.get(fold(cell)) for cell in header]
    if missing := [column for column in COLUMNS if column not in keys and column not in OPTIONAL]:
        raise StudyError(f"{path}, row {first}: no column {', '.join(missing)}. Use: {','.join(COLUMNS)}")
    corrections: dict[tuple[str, str, int, str], Correction] = {}
    problems = []
    for number, cells in body:
        given = dict.fromkeys(COLUMNS, "")
        given |= {key: cell.strip() for key, cell in zip(keys, cells, strict=False) if key}
        given["action"] = given["action"].lower().replace(" ", "_") or "fix"
        at = f"{path.name}, row {number}"
        if any(cell.strip() for cell in cells[len(header) :]):
            problems.append(f"{at}: more cells than headers. Put quotes round text with a separator in it.")
        elif blank := [column for column in ("file", "row", "column", "reason") if not given[column]]:
            problems.append(f"{at}, column {blank[0]}: it is blank. Fill it in.")
        elif not given["row"].isdecimal():
            problems.append(f'{at}, column row: "{given["row"]}" is not a row number. Give one row a line.')
        elif given["action"] not in ACTIONS:
            problems.append(f"{at}, column action: use {', '.join(ACTIONS)}.")
        elif (given["action"] == "fix") != bool(given["new_value"]):
            problems.append(f"{at}, column new_value: a fix needs one, and an exclusion takes none.")
        elif (key := (given["file"], given["sheet"], int(given["row"]), fold(given["column"]))) in corrections:
            problems.append(f"{at}: that cell is already corrected in {corrections[key].origin}. Keep one.")
        else:
            values: dict[str, Any] = given | {"row": key[2]}
            corrections[key] = Correction(origin=at, **values)
    if problems:
        raise StudyError("\n".join(problems))
    return list(corrections.values())


def match_corrections(
    con: DuckDBPyConnection, table: str, file: str, sheet: str | None, layout: Layout, all_: list[Correction]
) -> tuple[list[tuple[int, Correction]], list[Finding]]:
    """The corrections that hold for one sheet, each with its column's position, and a finding for each."""
    mine = [c for c in all_ if c.file == file and c.sheet.lower() in ("", (sheet or "").lower())]
    if not mine:
        return [], []
    query = f"select source_row, {', '.join(map(name, layout.names))} from {table} where source_row in ?"
    found = {row["source_row"]: row for row in rows(con, query, [[c.row for c in mine]])}
    held, findings = [], []
    for c in mine:
        c.seen = True
        at = layout.position(c.column)
        if at is None:
            problem = f"names a column that is not there. {suggest(c.column, layout.headers)}"
        elif c.row not in found:
            problem = "names a row that holds no record."
        elif (now := (found[c.row][layout.names[at]] or "").strip()) != c.old_value and (
            c.old_value not in json.loads(found[c.row].get(REPLACED) or "{}").get(layout.headers[at], [])
        ):
            problem = f'expects "{c.old_value}", but the cell holds "{now}".'
        else:
            done = {"fix": f'read as "{c.new_value}"', "exclude_cell": "read as blank"}
            detail = f'"{c.old_value}" is {done.get(c.action, "set aside with its row")}: {c.reason}'
            findings.append(c.finding("corrected", sheet, detail))
            held.append((at, c))
            continue
        findings.append(c.finding("stale_correction", sheet, f"{c.origin} {problem}"))
    return held, findings


def unseen_corrections(corrections: list[Correction], files: set[str]) -> list[Finding]:
    return [
        c.finding(
            "stale_correction",
            c.sheet or None,
            f"{c.origin} names a file or sheet that is not read. {suggest(c.file, files - {c.file})}",
        )
        for c in corrections
        if not c.seen
    ]
