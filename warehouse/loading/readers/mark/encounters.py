"""MARK's histories as encounters: live recaptures, or pairs of digits for live and dead."""

from pathlib import Path
from typing import Any

from stifftail.core.kinds import code_of, fold
from stifftail.study.sources import Source, Unpivot
from warehouse.loading.readers.grid import Grid, Remark, Row, UnreadableError, made_grid
from warehouse.loading.readers.mark import history_formats
from warehouse.loading.readers.mark.rings import check_widths, is_table, table_of, whole_columns
from warehouse.loading.readers.mark.statements import Input, read_input
from warehouse.loading.readers.text import read_lines

MAY_BE_PAIRS = (
    "Its histories may be pairs of digits, for live and dead. Set `format: mark_histories` if they are, or "
    "`format: mark_live` if each digit is a year."
)


def encounter_grid(path: Path, source: Source, has_pairs: bool) -> Grid:
    lines = read_lines(path, source)
    if is_table(lines):
        table = table_of(path, source)
        header, rows, settings, doubts = table.header, table.rows, table.settings, table.doubts
    else:
        header, rows, settings, doubts = _from_input(read_input(lines), source)
    at = list(map(fold, header)).index("ch")
    histories = [(number, cells[at].strip()) for number, cells in rows]
    history_formats.refuse_others(histories)
    texts = [history for _, history in histories]
    if not has_pairs and not source.format:
        if history_formats.are_pairs(texts):
            raise UnreadableError(MAY_BE_PAIRS)
        if all(map(history_formats.is_sound_as_pairs, texts)):
            doubts = [*doubts, f"Each digit is read as a year. {MAY_BE_PAIRS}"]
    dotted = {at for history in texts for at, mark in enumerate(history) if mark == "."}
    if any(history[at : at + 1] == "1" for history in texts for at in dotted):
        doubts = [*doubts, "A dot is read as 0, though others were met that year, so recapture will be too low."]
    decoded = []
    for (number, cells), history in zip(rows, texts, strict=True):
        live, died = history_formats.split_pairs(history, number, len(texts[0])) if has_pairs else (history, "")
        decoded.append((number, [*cells, live, died]))
    grid = made_grid([*header, "history", "recovered"], decoded, first_year=1, **settings)
    grid.remarks += [Remark("inferred", number, doubt) for number, _ in rows[:1] for doubt in doubts]
    return grid


def _from_input(found: Input, source: Source) -> tuple[list[str], list[Row], dict[str, Any], list[str]]:
    """Read a MARK file's histories. After each come a frequency for each group and then the covariates."""
    if len(found.groups) > 1:
        raise UnreadableError("It has group headings, which histories do not. Check `format`.", found.groups[1].line)
    rows = found.groups[0].records
    check_widths(rows, len(rows[0][1]))
    width, whole = len(rows[0][1]) - 1, whole_columns(rows)
    count = max(found.declared_groups, len(source.groups)) or whole
    count = count if source.covariate_columns is None else width - source.covariate_columns
    if not 0 < count <= whole or len(source.groups) not in (0, count):
        raise UnreadableError(
            f"Each history has {whole} column(s) of frequencies after it, which does not fit `groups` or "
            "`covariate_columns`. Give each history its numbers of animals, and list one entry for each group.",
            rows[0][0],
        )
    names = source.groups or [found.labels.get(number, "") for number in range(1, count + 1)]
    doubts = []
    if count > 1 and not all(names):
        doubts.append(
            f"Its {count} groups are pooled. Describe them, as in `groups: [male, female]`. If some of those columns "
            "are covariates, set `covariate_columns`."
        )
        names = [""] * count
    if count < width and source.covariate_columns is None:
        doubts.append(f"The last {width - count} column(s) are taken as covariates, and are not used.")
    columns = {f"group_{number}": _described(name, source) for number, name in enumerate(names, 1)}
    header = ["ch", *columns, *(f"covariate_{number}" for number in range(1, width - count + 1))]
    return header, rows, {"unpivot": Unpivot(columns=columns)}, doubts


def _described(name: str, source: Source) -> dict[str, str]:
    """The age, sex and other name in words such as `young males north`."""
    found, rest = {}, []
    for word in name.replace("_", " ").split():
        tidy = next((field for field in ("sex", "age") if code_of(field, word)), None)
        # A single letter may mean anything, except for M and F.
        if tidy and (len(word) > 1 or code_of("sex", word) in ("male", "female")):
            found[tidy] = str(code_of(tidy, word))
        else:
            rest.append(word)
    found |= {"group": " ".join(rest)} if rest else {}
    return {tidy: value for tidy, value in found.items() if tidy not in source.constants}
