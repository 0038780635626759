"""Input files of program MARK: recovery matrices, histories, and nest survival."""

from pathlib import Path

from stifftail.core.kinds import fold
from stifftail.study.sources import Source
from warehouse.loading.readers.grid import Grid, UnreadableError
from warehouse.loading.readers.mark import history_formats
from warehouse.loading.readers.mark.encounters import encounter_grid
from warehouse.loading.readers.mark.nests import nest_grid
from warehouse.loading.readers.mark.recoveries import recovery_grid
from warehouse.loading.readers.mark.rings import history_grid, is_table, table_of
from warehouse.loading.readers.mark.statements import HEADING, read_input, without_comments
from warehouse.loading.readers.text import read_lines


def read_recoveries(path: Path, source: Source) -> list[Grid]:
    _need_kind(source, "m_array")
    return [recovery_grid(read_input(read_lines(path, source)), source)]


def read_histories(path: Path, source: Source) -> list[Grid]:
    if source.kind == "encounters":
        return [encounter_grid(path, source, has_pairs=True)]
    _need_kind(source, "rings")
    return [history_grid(path, source)]


def read_live(path: Path, source: Source) -> list[Grid]:
    _need_kind(source, "encounters")
    return [encounter_grid(path, source, has_pairs=False)]


def read_nests(path: Path, source: Source) -> list[Grid]:
    _need_kind(source, "nest_visits")
    return [nest_grid(read_input(read_lines(path, source)))]


def mark_format(path: Path, source: Source) -> str:
    """Tell a MARK file's format by its first heading.

    Capture histories have no heading, but a heading inside a comment still counts for a source of another kind.
    """
    lines = read_lines(path, source)
    for statement in without_comments(lines).split(";"):
        if heading := HEADING.fullmatch(" ".join(statement.split())):
            return _format_of(heading[1])
    if (
        source.kind not in ("rings", "encounters")
        and (heading := HEADING.search(" ".join(" ".join(lines).split())))
        and heading[2]
    ):
        return _format_of(heading[1])
    return "mark_live" if source.kind == "encounters" else "mark_histories"


def histories_form(path: Path, source: Source) -> tuple[str, str]:
    """The kind and format that suit a file of histories."""
    lines = read_lines(path, source)
    if is_table(lines):
        table = table_of(path, source)
        rows, at = table.rows, list(map(fold, table.header)).index("ch")
    else:
        rows, at = read_input(lines).groups[0].records, 0
    histories = [(number, cells[at].strip()) for number, cells in rows]
    history_formats.refuse_others(histories)
    if not all(history_formats.is_sound_as_pairs(history) for _, history in histories):
        return "encounters", "mark_live"
    is_met_again = any(history[::2].count("1") > 1 for _, history in histories)
    return "encounters" if is_met_again else "rings", "mark_histories"


def _format_of(heading: str) -> str:
    return "mark_nests" if heading.lower() == "nest survival" else "mark_recoveries"


def _need_kind(source: Source, kind: str) -> None:
    if source.kind != kind:
        raise UnreadableError(f"This MARK file holds {kind}. Set `kind: {kind}` for the source.")
