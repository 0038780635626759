"""The EURING exchange code: 2000 in fixed widths, and 2000+ and 2020 with their fields parted by bars."""

import re
from itertools import accumulate, pairwise
from pathlib import Path

from stifftail.core.kinds import fold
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
ELAPSED_FIELD, ELAPSED_SPAN = 32, slice(89, 94)
"""Where the days since ringing stand: among fields parted by bars, and in the code of 2000."""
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


LAST_DIGIT = "A last digit may mark a subspecies or another species. To pool codes, list them all in `where`."
LAST_WINTER_MONTH = 3
"""A bird in its second calendar year, which is age code 5, is young up to the end of this month."""
HANDLED = tuple("CFHMRTE")
"""The codes of birds that were held, moved, reared or otherwise handled beyond ringing."""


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
    if lines and "scheme" in lines[0][1].lower() and not (FIXED.match(lines[0][1]) or PARTED.match(lines[0][1])):
        del lines[0]
    if not lines:
        raise UnreadableError("It holds no records. Check that it is a EURING file.")
    rows = [(number, _record(_fields(line, number))) for number, line in lines]
    _describe_whole_birds(rows)
    species = sorted({cells[HEADER.index("species")] for _, cells in rows})
    filters = {key: _with_subspecies(getattr(source, key), species) for key in ("where", "where_not")}
    grid = made_grid(HEADER, rows, **filters)
    _remark(grid, rows, "dead", ("unsure",), "do not say whether the bird was alive, and are in no model")
    _remark(grid, rows, "date_accuracy", tuple(VAGUE_DATES), "have a date that may be out by six months or more")
    _remark(grid, rows, "manipulated", HANDLED, "are of birds that were held, moved or otherwise handled")
    species = [code for code in species if code in filters["where"].get("species", species)]
    species = [code for code in species if code not in filters["where_not"].get("species", ())]
    listed = {code for codes in source.where.values() for code in codes}
    is_settled = "species" in map(fold, source.mapped.get("population", [])) or set(species) <= listed
    if len(species) > 1 and not is_settled:
        grid.remarks.append(
            Remark(
                "mixed_species", rows[0][0], f'"species" holds several codes ({", ".join(species[:5])}). {LAST_DIGIT}'
            )
        )
    return [grid]


def _describe_whole_birds(rows: list[Row]) -> None:
    """Make a bird's records agree, so that a filter keeps or drops them together.

    A bird keeps the most exact code of its species. One that was handled is a handled bird in every later record.
    """
    ring, date, species, manipulated = map(HEADER.index, ("ring", "date", "species", "manipulated"))
    exact: dict[tuple[str, str], str] = {}
    handled: dict[str, str] = {}
    in_order = sorted((cells for _, cells in rows), key=lambda cells: cells[date])
    for cells in in_order:
        if not cells[species].endswith("0"):
            exact.setdefault((cells[ring], cells[species][:4]), cells[species])
        if cells[ring] in handled or cells[manipulated] in HANDLED:
            cells[manipulated] = handled.setdefault(cells[ring], cells[manipulated])
    for cells in in_order:
        cells[species] = exact.get((cells[ring], cells[species][:4]), cells[species])


def _with_subspecies(filters: dict[str, list[str]], species: list[str]) -> dict[str, list[str]]:
    """Widen a filter on a code that ends in 0 to every code in the file that differs only in its last digit."""
    filters = {"species" if fold(header) == "species" else header: values for header, values in filters.items()}
    if "species" not in filters:
        return filters
    stated = [code.strip().zfill(5) for code in filters["species"]]
    below = [code for code in species if code[:4] + "0" in stated]
    found = [code for code in stated if code in species or not any(other[:4] + "0" == code for other in below)]
    return filters | {"species": list(dict.fromkeys([*found, *below]))}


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
    elapsed = "".join(cells[ELAPSED_FIELD : ELAPSED_FIELD + 1]) if parted else line[ELAPSED_SPAN]
    return dict(zip(WIDTHS, cells, strict=False)) | {"elapsed": elapsed.strip()}


def _record(code: dict[str, str]) -> list[str]:
    """Turn a record's codes into tidy cells. What the scheme concluded comes before what the finder reported."""
    age = code["age_concluded"].strip() or "0"
    age = (code["age_reported"].strip() or "0") if age in "0-" else age
    date = _date(code["day"])
    is_first_winter = age == "5" and date[5:7].isdecimal() and int(date[5:7]) <= LAST_WINTER_MONTH
    # Some schemes repeat the ringing's code for the metal ring in every later record.
    is_later = code["elapsed"].isdecimal() and int(code["elapsed"]) > 0
    has_new_ring = code["metal_ring"] in ("1", "2", "3") and not is_later
    state = _state(code["condition"].strip(), code["circumstances"].strip().zfill(2), has_new_ring)
    return [
        f"{code['scheme']} {code['number'].replace('.', '').replace(' ', '')}",
        date,
        "immature" if is_first_winter else AGES.get(age, "adult"),
        SEXES.get(code["sex_concluded"], "unknown"),
        state,
        "ringed" if has_new_ring and state not in ("dead", "shot") else "met",
        code["species_concluded"].strip().zfill(5),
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


def _state(condition: str, circumstances: str, has_new_ring: bool) -> str:
    """Return a bird's fate. Circumstances 10 to 19 are shooting; 28, 29 and 81 to 89 are marks read in the field."""
    is_released = condition in ("4", "7", "8", "9")
    if circumstances.startswith("1") and not is_released:
        return "shot"
    if condition in ("1", "2", "3"):
        return "dead"
    if condition in ("5", "6"):
        return "removed"
    is_read_in_field = circumstances in ("28", "29") or circumstances.startswith("8")
    return "alive" if is_released or has_new_ring or is_read_in_field else "unsure"


def _remark(grid: Grid, rows: list[Row], column: str, values: tuple[str, ...], what: str) -> None:
    at = HEADER.index(column)
    if found := [number for number, cells in rows if cells[at] in values]:
        advice = "" if column == "dead" else f" To leave them out, filter {column} with `where_not`."
        grid.remarks.append(Remark("inferred", found[0], f"{len(found):,} record(s) {what}.{advice}"))
