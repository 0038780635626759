"""Input files of program MARK: recovery matrices, live-dead histories and nest survival."""

import re
from pathlib import Path
from typing import Any

from stifftail.core.kinds import fold
from stifftail.study.sources import Source, Unpivot
from warehouse.intake.readers.grid import Grid, Row, UnreadableError, check_width, made_grid
from warehouse.intake.readers.text import read_lines, read_text

_HEADING = re.compile(r"(recovery matrix|nest survival) group ?= ?(\d+)", re.IGNORECASE)


def statements(lines: list[str]) -> list[Row]:
    """The words of each statement, with the line it starts on. Comments are dropped."""
    text = re.sub(r"/\*.*?\*/", lambda comment: " " + "\n" * comment[0].count("\n"), "\n".join(lines), flags=re.DOTALL)
    if "/*" in text:
        raise UnreadableError("A comment is not closed. End it with */.", text[: text.index("/*")].count("\n") + 1)
    found: list[Row] = []
    line, pieces = 1, text.split(";")
    for at, piece in enumerate(pieces):
        start = line + piece[: len(piece) - len(piece.lstrip())].count("\n")
        line += piece.count("\n")
        if not piece.split():
            continue
        if at == len(pieces) - 1:
            raise UnreadableError("The last record has no semicolon, so the file may be cut short. Add it.", start)
        if found and found[-1][0] == start and not _HEADING.fullmatch(" ".join(found[-1][1])):
            raise UnreadableError("Two records share a line. Give each its own.", start)
        found.append((start, piece.split()))
    return found


def _groups(found: list[Row]) -> list[list[Row]]:
    groups: list[list[Row]] = []
    for row in found:
        if _HEADING.fullmatch(" ".join(row[1])):
            groups.append([])
        elif groups:
            groups[-1].append(row)
        else:
            groups.append([row])
    if not groups or not all(groups):
        raise UnreadableError("It holds a group with no records. Check that it is a MARK input file.")
    return groups


def _ages(source: Source, groups: int) -> list[str]:
    if len(source.groups) != groups and (source.groups or groups > 1):
        raise UnreadableError(f"It has {groups} group(s). List each one's age, such as `groups: [adult, immature]`.")
    return source.groups or ["adult"]


def _whole_numbers(row: Row) -> list[int]:
    if wrong := [word for word in row[1] if not (word.isascii() and word.isdecimal())]:
        raise UnreadableError(f'"{wrong[0]}" is not a count. Mend it, or look for a missing semicolon.', row[0])
    return [int(word) for word in row[1]]


def _need_kind(source: Source, kind: str) -> None:
    if source.kind != kind:
        raise UnreadableError(f"This MARK file holds {kind}. Set `kind: {kind}` for the source.")


def read_recoveries(path: Path, source: Source) -> list[Grid]:
    """Each row holds one cohort's recoveries from its own year on; the last row holds the numbers ringed."""
    _need_kind(source, "m_array")
    groups = _groups(statements(read_lines(path, source)))
    years, rows = len(groups[0][0][1]), []
    check_width(years)
    for age, (*cohorts, totals) in zip(_ages(source, len(groups)), groups, strict=True):
        if len(ringed := _whole_numbers(totals)) != len(cohorts):
            raise UnreadableError(
                f"The last row must give the number ringed in each of the {len(cohorts)} cohorts above it, "
                f"but has {len(ringed)} values. Look for a missing row or semicolon.",
                totals[0],
            )
        for at, cohort in enumerate(cohorts):
            counts = _whole_numbers(cohort)
            if len(counts) == years:  # The lower triangle may be written out; the gate checks that it is zero.
                cells = list(map(str, counts))
            elif len(counts) == years - at:
                cells = [""] * at + list(map(str, counts))
            else:
                raise UnreadableError(f"The row has {len(counts)} values and needs {years - at}. Mend it.", cohort[0])
            if sum(counts) > ringed[at]:
                raise UnreadableError(f"{sum(counts)} were recovered of {ringed[at]} ringed. Mend one.", cohort[0])
            rows.append((cohort[0], [str(at + 1), age, *cells, str(ringed[at] - sum(counts))]))
    header = ["ringed_year", "age", *map(str, range(1, years + 1)), "never"]
    return [made_grid(header, rows, first_year=1, unpivot=Unpivot(headers_to="recovered_year"))]


def read_histories(path: Path, source: Source) -> list[Grid]:
    """Pairs of digits, live then dead, for each year: as MARK's own file, or as a table with a column `ch`."""
    _need_kind(source, "rings")
    lines = read_lines(path, source)
    settings: dict[str, Any] = {"first_year": 1}
    if any(fold(word) == "ch" for word in re.split(r"\W+", lines[0])) and "/*" not in lines[0]:
        (_, header), *rows = [row for row in read_text(path, source)[0].rows() if any(row[1])]
        at = list(map(fold, header)).index("ch")
        if "freq" in map(fold, header):
            settings["columns"] = {"count": "freq"}
    else:
        rows, at = statements(lines), 0
        if not rows:
            raise UnreadableError("It holds no histories. Check that it is a MARK input file.")
        width = len(rows[0][1]) - 1
        ages = _ages(source, len(source.groups) if 0 < len(source.groups) <= width else width)
        counts = {f"group_{number}": {"age": age} for number, age in enumerate(ages, 1)}
        header = ["ch", *counts, *(f"covariate_{number}" for number in range(1, width - len(ages) + 1))]
        settings["unpivot"] = Unpivot(columns=counts)
    decoded, resighted = [], []
    for number, cells in rows:
        if len(cells) != len(header):
            raise UnreadableError(f"The row has {len(cells)} values and needs {len(header)}. Mend it.", number)
        history = cells[at].strip()
        if not re.fullmatch("([01][01])+", history) or len(history) != len(rows[0][1][at].strip()):
            raise UnreadableError(f'"{history}" must be pairs of 0 and 1, as long as the first history.', number)
        live, dead = history[::2], history[1::2]
        if "1" not in live or dead.count("1") > 1 or 0 <= dead.find("1") < live.rfind("1"):
            raise UnreadableError(f'"{history}" is never ringed, dead twice, or alive after death. Mend it.', number)
        resighted += [number] * (live.count("1") > 1)
        decoded.append((number, [*cells, str(live.index("1") + 1), str(dead.find("1") + 1 or "")]))
        settings["last_year"] = (source.first_year or 1) + len(live) - 1
    grid = made_grid([*header, "ringed", "recovered"], decoded, **settings)
    if resighted:
        grid.remarks.append(("inferred", resighted[0], f"Live recaptures in {len(resighted)} histories are not used."))
    return [grid]


def read_nests(path: Path, source: Source) -> list[Grid]:
    _need_kind(source, "nest_visits")
    groups = _groups(statements(read_lines(path, source)))
    width, rows = max(len(groups[0][0][1]), 5), []
    for group, records in enumerate(groups, 1):
        for number, words in records:
            if len(words) != width:
                raise UnreadableError(
                    f"The nest has {len(words)} values and needs {width}. Is a semicolon missing?", number
                )
            fate = {"0": "survived", "1": "failed"}.get(words[3], words[3])
            rows.append((number, [str(group), *words[:3], fate, *words[4:]]))
    covariates = [f"covariate_{number}" for number in range(1, width - 4)]
    return [made_grid(["group", "found", "last_active", "last_check", "fate", "count", *covariates], rows)]


def mark_format(path: Path, source: Source) -> str:
    heading = _HEADING.search(" ".join(" ".join(read_lines(path, source)).split()))
    return "mark_histories" if not heading else "mark_nests" if heading[1][0] in "nN" else "mark_recoveries"
