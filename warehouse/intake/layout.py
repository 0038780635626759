"""Match a source's settings to a grid: which row is the header, and which column is what."""

from dataclasses import dataclass
from itertools import islice

from stifftail.core.kinds import KINDS, LIKELY_HEADERS, fold
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.intake.readers.grid import ROW_NUMBER, Grid, check_width

HEADER_SEARCH_ROWS = 100
RESERVED = ("source_file", "source_sheet", "source_row")


class MismatchError(Exception):
    """The grid lacks columns that the source needs. `matched` is how many it has."""

    def __init__(self, message: str, matched: int = 0) -> None:
        super().__init__(message)
        self.matched = matched


@dataclass
class Layout:
    header_row: int
    headers: list[str]
    """As in the file, trimmed."""
    names: list[str]
    """Column names in the raw table: the headers, made unique."""
    fields: dict[str, int]
    """Tidy column: its position."""
    unpivoted: dict[int, dict[str, str]]
    """Position of each unpivoted column: the tidy values its header stands for."""

    def position(self, header: str) -> int | None:
        return _position(header, self.headers)


def find_layout(grid: Grid, source: Source) -> Layout:
    top = [
        (number, [cell.strip() for cell in cells])
        for number, cells in islice(grid.rows(), max(HEADER_SEARCH_ROWS, (source.header_row or 0) + 1))
        if source.header_row in (None, number) and any(cell.strip() for cell in cells)
    ]
    if not top:
        raise MismatchError("it has no header row. Check `sheet` and `header_row`.")
    check_width(max(len(cells) for _, cells in top))
    wanted = {fold(header) for header in [*_named_headers(source), *_default_fields(source)]}
    # A title may hold a wanted word, so take the row with the most. Among equals, the first full one.
    number, headers = max(top, key=lambda row: (len(wanted & set(map(fold, row[1]))), min(sum(map(bool, row[1])), 2)))
    matched = len(wanted & set(map(fold, headers)))
    present = [header for header in headers if header]
    problems = [
        f'no column "{header}". {suggest(header, present)}'
        for header in _named_headers(source)
        if _position(header, headers) is None
    ]
    asked = {field: header for field, header in source.columns.items() if header}
    taken = {_position(header, headers) for header in [*asked.values(), *_unpivoted_headers(source)]}
    fields = {field: at for field, header in asked.items() if (at := _position(header, headers)) is not None}
    for field in _default_fields(source):
        if (at := _position(field, headers)) is not None and at not in taken:
            fields[field] = at
    kind = KINDS[source.kind]
    filled = {*asked, *fields, *source.constants, *source.unpivoted_fields}
    for group in kind.required:
        if not filled & set(group) and not (source.unpivot and kind.value in group):
            likely = [h for h in present if fold(h) in LIKELY_HEADERS.get(group[0], "").split()]
            problems.append(
                f"no column for {' or '.join(group)}. Name it with `columns: {{{group[0]}: ...}}`. "
                + suggest(likely[0] if likely else group[0], present)
            )
    if problems:
        raise MismatchError(f"row {number} has " + "\n  It also has ".join(problems), matched)
    layout = Layout(number, headers, unique_names(headers), fields, {})
    layout.unpivoted = _unpivoted(layout, source)
    return layout


def unread_columns(layout: Layout, source: Source) -> list[tuple[str, str]]:
    """Headers that are not read, each with the tidy column it resembles."""
    filters = [layout.position(header) for header in (*source.where, *source.where_not)]
    used = {*layout.fields.values(), *layout.unpivoted, *filters}
    return [
        (header, field)
        for field in _default_fields(source)
        if field not in layout.fields and field in ("population", "site", "age", "sex", "broods")
        if (source.kind, field) != ("removals", "site")
        for at, header in enumerate(layout.headers)
        if at not in used and fold(header) in LIKELY_HEADERS[field].split()
    ]


def unique_names(headers: list[str]) -> list[str]:
    names: list[str] = []
    seen = set(RESERVED)
    for at, header in enumerate(headers, 1):
        name = header.replace("\x00", "") or f"column_{at}"
        while name.lower() in seen:
            name = f"{name}_{at}"
        seen.add(name.lower())
        names.append(name)
    return names


def _unpivoted_headers(source: Source) -> list[str]:
    return list(source.unpivot.columns) if source.unpivot else []


def _named_headers(source: Source) -> list[str]:
    named = [*source.columns.values(), *source.where, *source.where_not, *_unpivoted_headers(source)]
    return [header for header in dict.fromkeys(named) if header]


def _default_fields(source: Source) -> list[str]:
    """Tidy columns that are read from a header of the same name, if there is one."""
    kind = KINDS[source.kind]
    settled = {*source.columns, *source.constants, *source.unpivoted_fields}
    if source.unpivot:
        settled.add(kind.value)
        if source.unpivot.headers_to:
            settled.add("total")  # Beside a row of years this is their sum, which must not pass as a class total.
    return [field for field in kind.fields if field not in settled]


def _position(header: str, headers: list[str]) -> int | None:
    for same in (str.strip, fold):
        found = [at for at, other in enumerate(headers) if other and same(other) == same(header)]
        if len(found) > 1:
            raise MismatchError(
                f'columns {found[0] + 1} and {found[1] + 1} are both headed "{header}". Rename one.',
                len(headers),
            )
        if found:
            return found[0]
    return None


def _unpivoted(layout: Layout, source: Source) -> dict[int, dict[str, str]]:
    if not source.unpivot:
        return {}
    if not (field := source.unpivot.headers_to):
        given = source.unpivot.columns
        return {at: given[header] for header in given if (at := layout.position(header)) is not None}
    others = (*source.unpivot.ignore, *source.where, *source.where_not, ROW_NUMBER)
    used = {*layout.fields.values(), *map(layout.position, others)}
    columns = {at: {field: header} for at, header in enumerate(layout.headers) if at not in used}
    if not columns:
        raise MismatchError(f"row {layout.header_row} has no columns left to unpivot. Check `header_row`.")
    for at in columns:
        layout.position(layout.headers[at])  # Raises when a year heads two columns.
    return columns
