"""Match a source's settings to a grid's headers: which column is what."""

from dataclasses import dataclass
from dataclasses import field as dataclass_field

from stifftail.core.kinds import KINDS, LIKELY_HEADERS, NEST_LOG, fold
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.loading.readers.added_columns import REPLACED, SET_ASIDE, VISIT
from warehouse.loading.readers.grid import ROW_NUMBER, Grid
from warehouse.loading.sheet.headers import Headers, MismatchError, find_headers

ADDED = (ROW_NUMBER, REPLACED, SET_ASIDE, VISIT)
"""Headers of the columns that readers add, which say nothing about a record."""
RESERVED = ("source_file", "source_sheet", "source_row")


@dataclass
class Layout:
    header_row: int
    """The row of the headers, or the last such row where there are several."""
    headers: list[str]
    """The headers as in the file, trimmed."""
    names: list[str]
    """Column names in the raw table: the headers, made unique."""
    fields: dict[str, list[int]]
    """The position of each tidy column, or the positions of its parts."""
    unpivoted: dict[int, dict[str, str]]
    """The tidy values that each unpivoted column's header stands for, keyed by its position."""
    is_worked_out: bool = False
    """Whether a reader made the table from another layout."""
    percent: list[int] = dataclass_field(default_factory=list)
    """The positions of the unpivoted columns that hold percentages."""
    rest: dict[str, str] = dataclass_field(default_factory=dict)
    """The tidy values of whatever the unpivoted columns leave of the total."""

    @property
    def rest_item(self) -> int:
        """The number of the record that holds the rest, which follows those of all the columns."""
        return len(self.headers) + 1

    def position(self, header: str) -> int | None:
        return _position(header, self.headers)

    @property
    def mapped(self) -> list[int]:
        return sorted({at for positions in self.fields.values() for at in positions})

    @property
    def unread(self) -> list[int]:
        read = {*self.mapped, *self.unpivoted}
        return [at for at, header in enumerate(self.headers) if at not in read and header not in ADDED]

    @property
    def unpivoted_fields(self) -> list[str]:
        return list(dict.fromkeys(field for values in (*self.unpivoted.values(), self.rest) for field in values))


def find_layout(grid: Grid, source: Source) -> Layout:
    wanted = {fold(header) for header in [*_named_headers(source), *default_fields(source)]}
    found = find_headers(grid, source, wanted)
    headers = found.texts
    present = [header for header in headers if header]
    problems = [
        f'no column "{header}". {suggest(header, present)}'
        for header in _named_headers(source)
        if _position(header, headers) is None
    ]
    fields = {field: _positions(named, headers) for field, named in source.mapped.items()}
    # A date may also tell visits apart, so `visit` leaves its column free.
    taken = [header for field, named in source.mapped.items() if field != "visit" for header in named]
    reserved = _positions([*taken, *_unpivoted_headers(source)], headers)
    for field in default_fields(source):
        if field not in found.fields and (at := _position(field, headers)) is not None and at not in reserved:
            fields[field] = [at]
    kind = KINDS[source.kind]
    filled = {*fields, *source.constants, *source.unpivoted_fields, *found.fields}
    required = kind.required
    if source.kind == "nest_visits" and "found" not in filled and filled & {"date", "status"}:
        required = tuple((field,) for field in NEST_LOG)
    elif source.kind == "nest_visits":
        fields = {field: positions for field, positions in fields.items() if field not in NEST_LOG}
    if source.unpivot and source.unpivot.needs_total:
        required += (("total",),)
    for group in required:
        if not filled & set(group) and not (source.unpivot and kind.value in group):
            problems.append(_lacking(group, present, source))
    if problems:
        raise MismatchError(f"row {found.last_row} has " + "\n  It also has ".join(problems), found.matches(wanted))
    layout = Layout(found.last_row, headers, unique_names(headers), fields, {}, grid.is_worked_out)
    layout.unpivoted = _unpivoted(layout, source, found)
    if source.unpivot:
        layout.percent, layout.rest = _positions(source.unpivot.percent_headers, headers), source.unpivot.rest
    return layout


def default_fields(source: Source) -> list[str]:
    """Tidy columns that are read from a header of the same name, if there is one."""
    kind = KINDS[source.kind]
    settled = {*source.columns, *source.constants, *source.unpivoted_fields, "percent"}
    if source.kind == "classified" and not (source.unpivot and source.unpivot.needs_total):
        settled.add("total")
    if source.weights is False:
        settled.add("weight")
    if source.unpivot:
        settled.add(kind.value)
        if source.unpivot.headers_to:
            settled.add("total")  # Beside a row of years this is their sum, which must not pass as a class total.
    return [field for field in kind.fields if field not in settled]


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


def _lacking(group: tuple[str, ...], present: list[str], source: Source) -> str:
    group = tuple(field for field in group if field not in ("occasion", "site", "history") or len(group) == 1)
    likely = [header for field in group for header in present if fold(header) in LIKELY_HEADERS.get(field, "").split()]
    text = f"no column for {' or '.join(group)}. Name it with `columns: {{{group[0]}: ...}}`. "
    text += suggest(likely[0] if likely else group[0], present)
    if group == ("count",):
        text += " If each row is one animal, write `set: {count: 1}`. If several columns hold counts, see `unpivot`."
    if group == ("found",):
        text += " For a log with a row for each visit, name its `nest`, `date` and `status` instead."
    if "year" in group and not source.sheet_to:
        text += " If the year is in the name of the sheet or file, write `sheet_to: year`."
    if "year" in group and source.kind == "removals":
        text += " Numbered passes need no date: name their column as `occasion`."
    return text


def _unpivoted_headers(source: Source) -> list[str]:
    return list(source.unpivot.columns) if source.unpivot else []


def _named_headers(source: Source) -> list[str]:
    mapped = [header for headers in source.mapped.values() for header in headers]
    return list(dict.fromkeys(filter(None, [*mapped, *source.where, *source.where_not, *_unpivoted_headers(source)])))


def _positions(named: list[str], headers: list[str]) -> list[int]:
    return [at for header in named if (at := _position(header, headers)) is not None]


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


def _unpivoted(layout: Layout, source: Source, found: Headers) -> dict[int, dict[str, str]]:
    if not source.unpivot:
        return {}
    if not found.fields:
        given = source.unpivot.classes
        return {at: given[header] for header in given if (at := layout.position(header)) is not None}
    used = {*layout.mapped, *_positions([*source.where, *source.where_not], layout.headers)}
    ignored = set(map(fold, [*source.unpivot.ignore, ROW_NUMBER]))
    columns = {}
    for at, parts in enumerate(found.parts):
        if at in used or ignored & set(map(fold, [layout.headers[at], *parts])):
            continue
        layout.position(layout.headers[at])  # Raises when a year heads two columns.
        values = parts if len(found.fields) == len(parts) else [layout.headers[at]]
        columns[at] = {field: value for field, value in zip(found.fields, values, strict=False) if field}
    if not columns:
        raise MismatchError(f"row {layout.header_row} has no columns left to unpivot. Check `header_row`.")
    return columns
