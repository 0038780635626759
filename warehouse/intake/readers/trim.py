"""TRIM's data file: site, year, count and covariates, with no header."""

import re
from collections import Counter
from pathlib import Path

from stifftail.study.sources import Source
from warehouse.intake.readers.grid import Grid, UnreadableError, made_grid
from warehouse.intake.readers.text import read_lines


def read_trim(path: Path, source: Source) -> list[Grid]:
    lines = enumerate(read_lines(path, source), 1)
    rows = [(number, re.split(r"\s*[,;]\s*|\s+", line.strip())) for number, line in lines if line.strip()]
    width = max(len(rows[0][1]), 3)
    for number, cells in rows:
        if len(cells) != width or not cells[1].isdecimal():
            raise UnreadableError(
                f"A TRIM row needs {width} values, starting with site, year and count. Mend it.", number
            )
        if width > 3 and re.fullmatch(r"\d*\.\d*[1-9]\d*", cells[3]):
            raise UnreadableError("The fourth column holds site weights, which are not supported. Remove it.", number)
    code, uses = next(iter(Counter(c[2] for _, c in rows if re.fullmatch("9{3,}", c[2])).most_common(1)), ("", 0))
    if uses and "blanks" not in source.model_fields_set:
        raise UnreadableError(
            f"{code} may mark a missing count. Set `blanks: [{code}]` if it does, or `blanks: [-1]` if it is real.",
            next(number for number, cells in rows if cells[2] == code),
        )
    header = ["site", "year", "count", *(f"covariate_{number}" for number in range(1, width - 2))]
    return [made_grid(header, rows, blanks=["-1"], first_year=1, decimal=".")]
