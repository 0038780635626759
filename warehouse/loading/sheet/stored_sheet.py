"""The query that presents one sheet under its kind's tidy column names, still as text."""

from dataclasses import dataclass, field

from stifftail.core.kinds import KINDS
from stifftail.core.sql import literal, name
from stifftail.study.sources import Source
from warehouse.loading.readers.added_columns import SET_ASIDE
from warehouse.loading.readers.grid import Formatting
from warehouse.loading.sheet.corrections import Correction
from warehouse.loading.sheet.finding import Finding
from warehouse.loading.sheet.layout import Layout

SPACES = literal(" \t\r\n\u00a0")


def comparable(text: str) -> str:
    """SQL for text as filters compare it: without case or outer spaces."""
    return f"lower(trim(nfc_normalize({text}), {SPACES}))"


@dataclass
class Sheet:
    """A stored grid and the source that reads it."""

    source_id: int
    source_number: int
    source: Source
    file: str
    sheet: str | None
    separator: str | None
    table: str
    layout: Layout
    corrections: list[tuple[int, Correction]] = field(default_factory=list)
    formatting: Formatting = field(default_factory=Formatting)
    footer_row: int | None = None
    continuation_rows: list[int] = field(default_factory=list)
    label_start: int | None = None
    """The first month of a season such as 2019/20, where the order of the sheet shows that it is not the study's."""
    filled_table: str | None = None
    """A copy of `table` in which merged cells and ditto marks hold their values, if it has any."""

    @property
    def cells(self) -> str:
        """The table that `cell` and `left_out` are to be read from."""
        return self.filled_table or self.table

    def finding(
        self, check: str, detail: str, row: int | None = None, at: int | None = None, value: str | None = None
    ) -> Finding:
        """Make a finding about this sheet. `at` is the position of the column."""
        return Finding(
            check,
            self.file,
            self.sheet,
            row,
            None if at is None else self.layout.headers[at] or self.layout.names[at],
            value,
            detail,
        )

    def cell(self, at: int | None) -> str:
        """SQL for a column after corrections. A blank is the empty string."""
        assert at is not None
        cell = f"coalesce({name(self.layout.names[at])}, '')"
        fixes = [
            f"when {c.row} then {literal(c.new_value)}"
            for position, c in self.corrections
            if position == at and c.action != "exclude_row"
        ]
        return f"case source_row {' '.join(fixes)} else {cell} end" if fixes else cell

    @property
    def filled_fields(self) -> list[str]:
        source = self.source
        value = [KINDS[source.kind].value] if source.unpivot else []
        if self.layout.percent:
            value.append("percent")
        return list(dict.fromkeys([*self.layout.fields, *source.constants, *self.layout.unpivoted_fields, *value]))

    @property
    def value_columns(self) -> list[int]:
        """Positions of the columns that hold numbers of animals."""
        counted = {KINDS[self.source.kind].value, "total"}
        return [
            *(at for tidy, ats in self.layout.fields.items() if tidy in counted for at in ats),
            *self.layout.unpivoted,
        ]

    def text_of(self, positions: list[int]) -> str:
        """SQL for a tidy column. The parts of a name are joined, as in `Kent / 12`."""
        if len(positions) == 1:
            return self.cell(positions[0])
        parts = [f"trim({self.cell(at)}, {SPACES})" for at in positions]
        return f"if({' || '.join(parts)} = '', '', concat_ws(' / ', {', '.join(parts)}))"

    def query(self) -> str:
        kind, wide = KINDS[self.source.kind], self.layout.unpivoted
        texts = dict.fromkeys(kind.fields, literal(None))
        texts |= {field: literal(value) for field, value in self.source.constants.items()}
        texts |= {field: self.text_of(positions) for field, positions in self.layout.fields.items()}
        if (tidy := self.source.sheet_to) and tidy in self.source.mapped and kind.fields[tidy] in ("name", "text"):
            texts[tidy] = f"{literal(self.source.constants[tidy])} || ' / ' || trim({texts[tidy]}, {SPACES})"
        item, column = "0", literal(None)
        if wide:
            # Where the rest has a class, it is one more record. Its lists run out, so it has no column or number.
            layout, rest = self.layout, [self.layout.rest] if self.layout.rest else []
            item = _each([str(at + 1) for at in wide] + [str(layout.rest_item) for _ in rest])
            column = _each([literal(layout.names[at]) for at in wide])
            texts[kind.value] = _each([literal(None) if at in layout.percent else self.cell(at) for at in wide])
            if layout.percent:
                shares = [f"rtrim({self.cell(at)}, '% ')" if at in layout.percent else literal(None) for at in wide]
                texts["percent"] = _each(shares)
            for tidy in layout.unpivoted_fields:
                otherwise = f"coalesce({texts[tidy]}, '')"
                texts[tidy] = _each([literal(v[tidy]) if tidy in v else otherwise for v in (*wide.values(), *rest)])
        return f"""
            select {self.source_id} as source_id, source_row, {item} as item, {column} as item_column,
                {self.left_out()} as left_out, {", ".join(f"{t} as {name(f)}" for f, t in texts.items())}
            from {self.cells}"""

    def other_cells_query(self) -> str:
        """Each row's cells in the columns that are not read."""
        cells = ", ".join(self.cell(at) for at in self.layout.unread)
        return f"select {self.source_id} as source_id, source_row, [{cells}]::varchar[] as cells from {self.cells}"

    def left_out(self) -> str:
        """SQL for why a row is set aside before it is read; null if it is not."""
        layout, source = self.layout, self.source
        reasons = [
            (f"source_row = {c.row}", f"excluded: {c.reason}") for _, c in self.corrections if c.action == "exclude_row"
        ]
        reasons.append((f"coalesce({', '.join(map(name, layout.names))}) is null", "empty row"))
        if self.footer_row:
            reasons.append((f"source_row >= {self.footer_row}", "footer"))
        if self.continuation_rows:
            reasons.append((f"source_row in (select unnest({self.continuation_rows}))", "continues the row above"))
        headed = layout.mapped or [at for at, header in enumerate(layout.headers) if header]
        if headers := [f"{name(layout.names[at])} = {literal(layout.headers[at])}" for at in headed]:
            reasons.append((" and ".join(headers), "repeated header"))
        for filters, test in ((source.where, "not in"), (source.where_not, "in")):
            for header, values in filters.items():
                listed = ", ".join(comparable(literal(value)) for value in values) or "null"
                cell = comparable(self.cell(layout.position(header)))
                reasons.append((f"{cell} {test} ({listed})", f"filtered out by {header}"))
        own = self._readers_reason()
        return f"case {' '.join(f'when {test} then {literal(reason)}' for test, reason in reasons)} else {own} end"

    def _readers_reason(self) -> str:
        """SQL for why the reader set a row aside. A correction that fills its blank count overrules that."""
        if SET_ASIDE not in self.layout.names:
            return "null"
        [at] = self.layout.fields.get("count", [None])
        if at is None:
            return name(SET_ASIDE)
        return f"if({name(self.layout.names[at])} is null and {self.cell(at)} != '', null, {name(SET_ASIDE)})"


def empty_query(kind: str) -> str:
    """No rows, with the columns of a kind."""
    fields = ", ".join(f"null::varchar as {name(field)}" for field in KINDS[kind].fields)
    return f"""select 0 as source_id, 0::bigint as source_row, 0 as item, null::varchar as item_column,
        null::varchar as left_out, {fields} where false"""


def _each(expressions: list[str]) -> str:
    return f"unnest([{', '.join(expressions)}])"
