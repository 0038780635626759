"""Values of `where` and `where_not` that match no row, or that narrowly miss some."""

import re
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from stifftail.core.kinds import fold, plain
from stifftail.core.sql import literal, union
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.stored_sheet import SPACES, Sheet, comparable

MOST_COMPARED = 50_000
_ASIDE = re.compile(r"\s*(\(.*\)|\[.*\])\s*$")
"""Matches the end of `Red Knot (islandica)`."""
_PLURAL = re.compile(r"(?<=[^\W\d_]{3})(e?s|e|x)\b")
"""Matches the ending of `knots`, `foxes` or `corbeaux`, and that of `hare`, so that it is one with `hares`."""
_NUMERAL = re.compile(r"[ivx]+")
"""Matches a Roman numeral, such as `viii`."""


def check_filters(
    con: DuckDBPyConnection, sheets: list[Sheet], stated: Source, sources: list[Source]
) -> Iterator[Finding]:
    """Check the filters of the source `stated` against its `sheets`. `sources` are all of the study's."""
    first = sheets[0]
    for key, filters in (("where", first.source.where), ("where_not", first.source.where_not)):
        for header, values in filters.items():
            if values not in (stated.where.get(header), stated.where_not.get(header)):
                continue  # The reader found other spellings of these, and has checked them.
            cells = union([_cells_query(sheet, header) for sheet in sheets])
            wanted = f"(select unnest([{', '.join(map(literal, values))}]::varchar[]) as value)"
            unmatched = con.execute(
                f"select value from {wanted} anti join ({cells}) on {comparable('cell')} = {comparable('value')}"
            ).fetchall()
            for (value,) in unmatched:
                seen = con.execute(f"select distinct cell from ({cells}) order by cell limit 5000").fetchall()
                detail = f'No row holds "{value}". {suggest(value, [cell for (cell,) in seen])}'
                yield first.finding("unmatched_filter", detail, at=first.layout.position(header), value=value)
            if not first.layout.is_worked_out:
                matched = [value for value in values if (value,) not in unmatched]
                yield from _near_misses(con, sheets, key, header, matched, _named(sources, stated.origin, header))


def _cells_query(sheet: Sheet, header: str) -> str:
    return f"""select {sheet.source_id} as source_id, trim(written, {SPACES}) as cell, first_row, uses
        from (select {sheet.cell(sheet.layout.position(header))} as written, min(source_row) as first_row,
            count(*) as uses from {sheet.cells} group by 1)"""


def _named(sources: list[Source], origin: tuple[str | None, ...], header: str) -> list[str]:
    """Every value that the study filters this column by. It has been thought of, so it is no slip."""
    return [
        value
        for source in sources
        if source.origin == origin
        for other, values in (*source.where.items(), *source.where_not.items())
        if fold(other) == fold(header)
        for value in values
    ]


def _near_misses(
    con: DuckDBPyConnection, sheets: list[Sheet], key: str, header: str, values: list[str], named: list[str]
) -> Iterator[Finding]:
    by_form = {form: value for value in values for form in _forms(value)}
    if not by_form:
        return
    by_bare_form = {form: value for value in values for form in _forms(_ASIDE.sub("", value))}
    by_id = {sheet.source_id: sheet for sheet in sheets}
    others = con.execute(
        f"""select cell, sum(uses), min(source_id), arg_min(first_row, (source_id, first_row))
        from ({union([_cells_query(sheet, header) for sheet in sheets])})
        where {comparable("cell")} not in ({", ".join(comparable(literal(value)) for value in named)})
        group by cell order by 2 desc, cell limit {MOST_COMPARED}"""
    )
    for cell, uses, source_id, row in others.fetchall():
        # An aside on one side only may be a slip. Two different asides tell things apart.
        near = [by_form[form] for form in _forms(cell) | _forms(_ASIDE.sub("", cell)) if form in by_form]
        near += [by_bare_form[form] for form in _forms(cell) if form in by_bare_form]
        near += [value for value in values if _is_short_for(cell, value) or _is_short_for(value, cell)]
        if near:
            fate = "set aside" if key == "where" else "kept"
            detail = f'"{cell}" is much like "{min(near)}" in `{key}`, but its {uses:,} row(s) are {fate}.'
            sheet = by_id[source_id]
            yield sheet.finding("near_filter", detail, row, sheet.layout.position(header), cell)


def _forms(text: str) -> set[str]:
    """Return the forms of a text. Two texts share one if they differ by punctuation, a plural or a slip of one letter.

    Short codes and numbers get no such latitude, since `Zone A` and `Zone B` are meant to differ.
    """
    words = re.findall(r"[^\W_]+", plain(text))
    if sum(map(str.isalpha, "".join(words))) < 3:
        return set()
    forms = {_joined(words), _joined(_uninverted(text)), _joined([_PLURAL.sub("", word) for word in words])}
    if len("".join(words)) >= 6:
        for at, word in enumerate(words):
            if len(word) >= 4 and word.isalpha() and not _NUMERAL.fullmatch(word):
                shortened = (word[:place] + word[place + 1 :] for place in range(len(word)))
                forms |= {_joined([*words[:at], short, *words[at + 1 :]]) for short in shortened}
    return forms


def _uninverted(text: str) -> list[str]:
    """The words of a name in their usual order, so that `Goose, Greylag` gives those of `Greylag Goose`."""
    last, _, first = plain(text).partition(",")
    return re.findall(r"[^\W_]+", f"{first} {last}")


def _is_short_for(short: str, whole: str) -> bool:
    """Whether one name is another of several words with their endings clipped, as `Pinkfoot` is `Pink-footed Goose`."""
    words = re.findall(r"[^\W_]+", plain(whole))
    if len(words) < 2 or any(map(str.isdigit, whole)):
        return False
    clipped = [
        word[: max(4, len(word) - 3)] + f"(?:{'|'.join(_starts(word[max(4, len(word) - 3) :]))})" for word in words
    ]
    written = fold(short)
    if re.fullmatch("".join(clipped), written):
        return True
    return len(words) > 2 and written != "".join(words[:-1]) and bool(re.fullmatch("".join(clipped[:-1]), written))


def _starts(ending: str) -> list[str]:
    return [ending[:length] for length in range(len(ending) + 1)]


def _joined(words: list[str]) -> str:
    """Join words without spaces, except between numbers."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))
