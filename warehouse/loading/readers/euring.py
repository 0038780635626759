"""The EURING exchange code: 2000 in fixed widths, and 2000+ and 2020 with their fields parted by bars."""

import re
from itertools import accumulate, pairwise
from pathlib import Path

from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, Remark, Row, UnreadableError, made_grid
from warehouse.loading.readers.text import read_lines

# The fields that all three versions start with, and their widths in the code of 2000.
WIDTHS = {
    "scheme": 3, "primary_mark": 2, "number": 10, "verified": 1, "metal_ring": 1, "other_marks": 2,
    "species_reported": 5, "species_concluded": 5, "manipulated": 1, "moved": 1, "catching_method": 1, "lure": 1,
    "sex_reported": 1, "sex_concluded": 1, "age_reported": 1, "age_concluded": 1, "status": 1, "brood_size": 2,
    "pullus_age": 2, "pullus_accuracy": 1, "day": 8, "date_accuracy": 1, "time": 4, "place": 4, "coordinates": 15,
    "coordinate_accuracy": 1, "condition": 1, "circumstances": 2,
}  # fmt: skip
SPANS = list(pairwise(accumulate(WIDTHS.values(), initial=0)))
FIXED_LENGTH = 94
KEPT = ("scheme", "manipulated", "moved", "place", "condition", "circumstances", "date_accuracy")
HEADER = ["ring", "date", "age", "sex", "dead", "event", "species", *KEPT]
# The start of a record in either form: "DERA0CD...5206501ZZ18770" or "DER|A0|CD...52065|0|1|ZZ|18770".
FIXED = re.compile(r"[A-Z]{3}[A-Z][0-9A-Z ].{10}[\d -]{2}..[\d -]{10}")
PARTED = re.compile(r'"?[A-Z]{3}"?([|;,\t])"?[A-Z][0-9A-Z]"?\1[^|;,\t]{1,12}\1"?[\d-]?"?\1"?[\d-]?"?\1')
# Day, month and year, where a day or month may be padded with a space or not known: "306 1991", "----1991".
DAY = re.compile(r"([\d -]{2})([\d -]{2})(\d{4})")
VAGUE_DATES = "6789"
"""Codes for a date that is known only to within six months or more."""
SEXES = {"M": "male", "F": "female"}
AGES = {"1": "immature", "3": "immature", **dict.fromkeys("02-", "unknown")}
"""The age of each EURING code up to the first calendar year. All later codes are adults."""


def is_euring(start: bytes) -> bool:
    """Whether a file's first bytes look like the EURING code. One line of headers may come first."""
    lines = start.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:2]
    return any(len(line) >= SPANS[-1][1] and (FIXED.match(line) or PARTED.match(line)) for line in lines)


def read_euring(path: Path, source: Source) -> list[Grid]:
    if source.kind != "encounters":
        raise UnreadableError("This EURING file holds encounters. Set `kind: encounters` for the source.")
    lines = [(number, line) for number, line in enumerate(read_lines(path, source), 1) if line.strip()]
    if lines and lines[0][1].lower().startswith("sep="):
        del lines[0]
    if lines and "scheme" in lines[0][1].lower():
        del lines[0]
    if not lines:
        raise UnreadableError("It holds no records. Check that it is a EURING file.")
    rows = [(number, _record(_fields(line, number))) for number, line in lines]
    grid = made_grid(HEADER, rows)
    _remark(grid, rows, "dead", ("unsure",), "do not say whether the bird was alive, and are in no model")
    _remark(grid, rows, "date_accuracy", tuple(VAGUE_DATES), "have a date that may be out by six months or more")
    _remark(grid, rows, "manipulated", tuple("CFHMRTE"), "are of birds that were held, moved or otherwise handled")
    species = sorted({cells[HEADER.index("species")] for _, cells in rows})
    if len(species) > 1 and "species" not in (*source.where, *source.mapped.get("population", [])):
        grid.remarks.append(
            Remark("mixed_species", rows[0][0], f'"species" holds several codes ({", ".join(species[:5])}).')
        )
    return [grid]


def _fields(line: str, number: int) -> dict[str, str]:
    line = line.upper()
    if parted := PARTED.match(line := line.replace("| ", "|") if line[3:5] == "| " else line):
        cells = [cell.strip('"') for cell in line.split(parted[1])]
    else:
        cells = [line[start:end] for start, end in SPANS if end <= len(line)] if FIXED.match(line) else []
        if len(line) != FIXED_LENGTH and cells and not DAY.fullmatch(line[slice(*SPANS[list(WIDTHS).index("day")])]):
            cells = []
    if len(cells) < len(WIDTHS):
        raise UnreadableError(
            f"It is not a whole EURING record: it needs {len(WIDTHS)} fields parted by bars, or else {FIXED_LENGTH} "
            f"characters, and has {len(line)}. Mend it, or remove it if it is a title.",
            number,
        )
    return dict(zip(WIDTHS, cells, strict=False))


def _record(code: dict[str, str]) -> list[str]:
    """Turn a record's codes into tidy cells. What the scheme concluded comes before what the finder reported."""
    age = code["age_concluded"].strip() or "0"
    age = (code["age_reported"].strip() or "0") if age in "0-" else age
    species = code["species_concluded"].strip().zfill(5)
    return [
        f"{code['scheme']} {code['number'].replace('.', '').replace(' ', '')}",
        _date(code["day"]),
        AGES.get(age, "adult"),
        SEXES.get(code["sex_concluded"], "unknown"),
        _state(code["condition"].strip(), code["circumstances"].strip().zfill(2), code["metal_ring"]),
        "ringed" if code["metal_ring"] in ("1", "2", "3") else "met",
        species[:4] + "0",  # The last digit is the subspecies.
        *(code[name].strip() for name in KEPT),
    ]


def _date(text: str) -> str:
    """Turn a EURING date into an ISO one. Text that is no date is kept, so that the gate names it.

    A spreadsheet drops the first zero of 08101971, so seven digits are a date too.
    """
    if not (found := DAY.fullmatch(text.zfill(8) if len(text) == 7 and text.isdecimal() else text)):
        return text.strip()
    day, month = (int(part) if part.strip().isdecimal() else 0 for part in found.groups()[:2])
    return f"{found[3]}-{month:02}-{day:02}" if day and month else f"{found[3]}-{month:02}" if month else found[3]


def _state(condition: str, circumstances: str, metal_ring: str) -> str:
    if condition in ("1", "2", "3"):
        return "shot" if circumstances.startswith("1") else "dead"
    if condition in ("5", "6"):
        return "removed"
    is_alive = condition in ("4", "7", "8", "9") or metal_ring in ("1", "2", "3")
    return "alive" if is_alive or circumstances in ("20", "28", "29") or circumstances.startswith("8") else "unsure"


def _remark(grid: Grid, rows: list[Row], column: str, values: tuple[str, ...], what: str) -> None:
    at = HEADER.index(column)
    if found := [number for number, cells in rows if cells[at] in values]:
        advice = "" if column == "dead" else f" To leave them out, filter {column} with `where_not`."
        grid.remarks.append(Remark("inferred", found[0], f"{len(found):,} record(s) {what}.{advice}"))
