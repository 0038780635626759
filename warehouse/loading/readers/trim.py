"""TRIM's data file: site, year, count, perhaps a weight, and covariates, with no header."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, Remark, Row, UnreadableError, made_grid
from warehouse.loading.readers.text import read_lines

MISSING = "-1"
# What parts two values: the " " of "1 2 10" or the ", " of "1, 2, 10".
SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
# A count that is likely a code for missing: "999", "9999.0".
NINES = re.compile(r"(9{3,})(\.0*)?")
# The labels of a command file, which may be any words: "LABELS Habitat Weight END", over several lines.
LABELS = re.compile(r"^\s*LABELS\b.*?^\s*END\b", re.IGNORECASE | re.DOTALL | re.MULTILINE)
# A command and its value: "WEIGHT Present".
COMMAND = re.compile(r"^[ \t]*(\w+)[ \t]+(\S.*?)\s*$", re.MULTILINE)
SETTLE = "Set `weights: true` to weight the sites by it, or `weights: false` not to."


@dataclass
class Commands:
    """What a TRIM command file says about its data file."""

    name: str
    missing: str | None
    has_weights: bool | None
    """Whether the data have weights, or None if the command file does not say or does not fit them."""
    uses_weights: bool
    strata: list[int]
    """Numbers of the covariates that its model uses."""


def read_trim(path: Path, source: Source) -> list[Grid]:
    lines = [(number, line.strip().rstrip(",;")) for number, line in enumerate(read_lines(path, source), 1)]
    rows = [(number, SEPARATOR.split(line)) for number, line in lines if line]
    if not rows:
        raise UnreadableError("It holds no counts. Check that it is a TRIM data file.")
    width = max(len(rows[0][1]), 3)
    for number, cells in rows:
        if len(cells) != width or not cells[1].isdecimal():
            raise UnreadableError(
                f"A TRIM row needs {width} values, starting with site, year and count. Mend it.", number
            )
    commands = [_read_commands(file, width) for file in command_files(path)]
    is_weighted, doubt = _find_weights(rows, commands, source) if width > 3 else (False, None)
    header = ["site", "year", "count", *["weight"] * is_weighted]
    header += [f"covariate_{number}" for number in range(1, width - len(header) + 1)]
    if strata := next((file for file in commands if file.strata), None):
        places = [2 + bool(strata.has_weights) + number for number in strata.strata]
        if max(places) < width and "stratum" not in source.columns:
            header.append("stratum")
            rows = [(number, [*cells, " / ".join(cells[at] for at in places)]) for number, cells in rows]
    grid = made_grid(header, rows, blanks=_blanks(rows, commands, source), first_year=1, decimal=".")
    if doubt:
        grid.remarks.append(Remark("inferred", rows[0][0], doubt))
    return [grid]


def command_files(path: Path) -> list[Path]:
    """The .tcf files beside a data file that name it, or that share its name and name no other file there."""
    beside = {file.name.lower(): file for file in sorted(path.parent.iterdir())}
    found = []
    for file in beside.values():
        if file.suffix.lower() == ".tcf" and file.is_file():
            named = PureWindowsPath(_commands(file).get("file", "").strip("\"'")).name
            if named == path.name.lower() or (file.stem.lower() == path.stem.lower() and named not in beside):
                found.append(file)
    return found


def _commands(file: Path) -> dict[str, str]:
    try:
        text = file.read_bytes().replace(b"\0", b"").decode("utf-8-sig", errors="ignore")
    except OSError:
        return {}
    return dict(COMMAND.findall(LABELS.sub("", "\n".join(text.lower().splitlines()))))


def _read_commands(file: Path, width: int) -> Commands:
    given = _commands(file)
    has_weights = {"present": True, "absent": False}.get(given.get("weight", ""))
    if (covariates := given.get("ncovars", "")).isdecimal() and not has_weights:
        spare = width - 3 - int(covariates)
        if spare == 0:
            has_weights = False
        elif spare == 1 and has_weights is None:
            has_weights = True
        else:
            has_weights = None
    strata = [int(number) for number in SEPARATOR.split(given.get("covariates", "")) if number.isdecimal()]
    return Commands(file.name, given.get("missing"), has_weights, given.get("weighting") == "on", strata)


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _blanks(rows: list[Row], commands: list[Commands], source: Source) -> list[str]:
    """List the codes for a missing count: -1, the study's and the command file's, in each spelling in the file."""
    told = [file.missing for file in commands if file.missing]
    nines = Counter(found[1] for _, cells in rows if (found := NINES.fullmatch(cells[2])))
    if nines and not told and "blanks" not in source.model_fields_set:
        [(code, _)] = nines.most_common(1)
        raise UnreadableError(
            f"{code} may mark a missing count. Set `blanks: [{code}]` if it does, or `blanks: [-1]` if it is real.",
            next(number for number, cells in rows if _number(cells[2]) == float(code)),
        )
    codes = [MISSING, *source.blanks, *told]
    numbers = set(map(_number, codes)) - {None}
    return list(dict.fromkeys([*codes, *(cells[2] for _, cells in rows if _number(cells[2]) in numbers)]))


def _find_weights(rows: list[Row], commands: list[Commands], source: Source) -> tuple[bool, str | None]:
    """Whether the fourth column is read as weights, and a warning where that is not settled."""
    if source.weights is not None:
        return source.weights, None
    said = [file for file in commands if file.has_weights is not None]
    if any(file.has_weights and file.uses_weights for file in said):
        return True, None
    if not (others := [cells[3] for _, cells in rows if _number(cells[3]) != 1]):
        return False, None
    if unused := [file for file in said if file.has_weights]:
        reason = f"{unused[0].name} does not say WEIGHTING on, so they are not used."
        return False, f"Column 4 holds site weights. {reason} {SETTLE}"
    if said:
        return False, None
    if odd := _no_class(others):
        return True, f'Column 4 is taken as site weights, as "{odd}" is no class of a covariate. {SETTLE}'
    return False, f"Column 4 is taken as a covariate and is not used, but it could hold site weights. {SETTLE}"


def _no_class(cells: list[str]) -> str | None:
    """A value that cannot be a covariate, whose classes TRIM numbers 1, 2, 3: a decimal, or one far past the rest."""
    if decimals := [cell for cell in cells if "." in cell and _number(cell) is not None]:
        return decimals[0]
    classes = {int(cell) for cell in cells if cell.isdecimal()}
    highest = max(classes, default=0)
    return str(highest) if highest >= 10 and highest > 2 * (len(classes) + 1) else None
