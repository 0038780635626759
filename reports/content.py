"""The parts a report is made of, and the tables it is made from."""

import json
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from duckdb import DuckDBPyConnection

from reports.released import with_codes
from stifftail.core.sql import rows
from stifftail.study.schema import Study
from stifftail.study.stored import with_new_defaults

Row = dict[str, Any]
ALL = object()
"""Stands for every population in a look-up, since None stands for the pooled one."""
MOST_DETAILED = 24
"""With more populations than this, the report has charts and tables only for those that the study lists."""


@dataclass
class Panel:
    label: str
    chart: Any
    alt: str


@dataclass
class Figure:
    """Small charts side by side, so that twenty populations read as well as one."""

    key: str
    title: str
    caption: str
    panels: list[Panel]
    data: list[Row]
    folds: bool = False

    def __bool__(self) -> bool:
        return bool(self.panels)

    def folded(self) -> "Figure":
        """The same figure, shut until the reader opens it."""
        return replace(self, folds=True)


@dataclass
class Listing:
    """A table of text. A column with nothing in it is not shown."""

    title: str
    rows: list[dict[str, str]]
    """The cells of each row, by their header."""
    note: str = ""
    is_open: bool = False
    """Whether it is shown before the reader opens it."""

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def headers(self) -> list[str]:
        every = dict.fromkeys(header for row in self.rows for header in row)
        return [header for header in every if any(row.get(header) for row in self.rows)]


@dataclass
class Cell:
    text: str
    order: float | str | None = None
    """The value that the cell sorts by. A cell with none comes last."""


@dataclass
class Species:
    """One line of the overview."""

    population: str
    label: str
    index: list[Row]
    """The index by year, for the line's sparkline."""
    cells: list[Cell]
    remarks: list[str] = field(default_factory=list)


@dataclass
class Overview:
    """A sortable table of many populations."""

    headers: list[str]
    lines: list[Species]
    note: str

    def __bool__(self) -> bool:
        return bool(self.lines)


@dataclass
class Notes:
    """A list of what an analysis left out or assumed."""

    lines: list[str]

    def __bool__(self) -> bool:
        return bool(self.lines)


@dataclass
class Cycle:
    """A diagram of a fitted life cycle."""

    key: str
    label: str
    stages: tuple[str, str]
    """The names of the breeders and of the young."""
    steps: dict[str, list[tuple[str, str, str]]]
    """The rates of each step of results.life_cycles, each with its label, its estimate and its source."""


@dataclass
class WhatIf:
    """A chart with controls. Its parameter `choice` is a place in `choices`."""

    panel: Panel
    goal: str
    ways: dict[str, str]
    """The unit of an amount for each way of removing animals."""
    choices: list[Row]
    """Every setting of the controls, each with its way, timing, amount, last year and chance of the goal."""
    default: int


Block = str | Figure | Listing | Overview | Notes | Cycle | WhatIf


@dataclass
class Finding:
    """One thing that the report says, which is also a row of results.findings."""

    population: str | None
    kind: str
    sentences: list[str]
    caveats: list[str] = field(default_factory=list)
    about: Row = field(default_factory=dict)
    """The row of `results` whose number it gives first."""
    anchor: str = ""
    """The id of its place in the page."""
    headline: str = ""
    """What a card says of it, where its first sentence cannot stand alone."""

    @property
    def text(self) -> str:
        return " ".join(self.sentences)


@dataclass
class KeyFigure:
    label: str
    value: str
    interval: str = ""


@dataclass
class Trust:
    """The mark on a population's card, with the reason for it."""

    level: str
    """One of `passed`, `assumed`, `failed` and `untested`."""
    mark: str
    reason: str


@dataclass
class Card:
    """The summary of one population on the first screen."""

    label: str
    panel: Panel | None
    figures: list[KeyFigure]
    sentences: list[Finding]
    trust: Trust


class Evidence(IntEnum):
    """What a trend rests on. Where a population has several trends, a higher kind is preferred."""

    ONE_REGIME = 1
    LINE_THROUGH_COUNTS = 2
    WHOLE_LIFE_CYCLE = 3
    COUNTS_AND_REMOVALS = 4
    CORRECTED_FOR_EFFORT = 5


@dataclass
class Trend:
    """A finding about growth. The report gives one for each population, of all that its sections offer."""

    finding: Finding
    evidence: Evidence
    first_year: int
    last_year: int
    more: list[Finding] = field(default_factory=list)
    """The findings on the last few years, and on the change since a peak or trough."""


@dataclass
class Section:
    key: str
    title: str
    blocks: list[Block]
    introduction: str = ""
    """A paragraph that is shown only if the section has something to introduce."""
    findings: list[Finding] = field(default_factory=list)
    trends: list[Trend] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    """The paragraphs that the section adds to Methods."""
    opens: bool = False
    """Whether it is the first thing in the report."""
    folds: bool = False
    """Whether its blocks are shut until the reader opens them."""
    analyses: tuple[str, ...] = ()
    """The analyses that it reports. A caveat of theirs that stands beside no number is given here."""

    def __post_init__(self) -> None:
        self.blocks = [block for block in self.blocks if block]


class Tables:
    """Reads a finished warehouse for the report, with the study's labels."""

    def __init__(self, con: DuckDBPyConnection, study: Study, in_full: bool = True) -> None:
        """Without `in_full`, a study of many populations shows only some of them."""
        self.con, self.study, self.label = con, study, study.label
        self.animals = study.animals
        self._results: dict[str, dict[str, dict[Any, list[Row]]]] = {}
        self._shown: set[str | None] | None = None
        self.estimates = self.table("estimates")
        named = self.query(
            """select population from marts.population_counts
            union select population from results.estimates where analysis != 'indicator'
            union select population from results.notes where analysis != 'indicator'"""
        )
        named += self.query("select population from marts.indices") if self.has("marts.indices") else []
        self.populations = [name for name in self.by_population(named) if name is not None]
        self.is_abridged = not in_full and len(self.populations) > MOST_DETAILED
        if self.is_abridged:
            groups = {row["population"] for row in self.estimates if row["analysis"] == "indicator"}
            self._shown = {None, *groups, *list(study.populations)[:MOST_DETAILED]}
        [self.run] = self.query("from history.runs order by run desc limit 1")
        self.settings = with_new_defaults(json.loads(self.run["settings"]))
        """The study's settings as they were at the build. The study file may have changed since."""

    def label_among_others(self, population: str | None) -> str:
        """A population's label for a table or title. It is blank in a study of one population."""
        return self.label(population) if len(self.populations) > 1 else ""

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        return rows(self.con, sql, list(parameters))

    def has(self, table: str) -> bool:
        """Whether the warehouse has a table. One from an earlier release lacks those that were added since."""
        return bool(self.query("from information_schema.tables where table_schema || '.' || table_name = ?", table))

    def table(self, name: str) -> list[Row]:
        """Every row of a table of `results`. There are none if the warehouse lacks that table."""
        return [with_codes(row) for row in self.query(f"from results.{name}")] if self.has(f"results.{name}") else []

    def result(self, table: str, analysis: str, **equal: Any) -> list[Row]:
        """An analysis's rows of a table of `results`, in which the columns in `equal` have those values."""
        if table not in self._results:
            every = self.estimates if table == "estimates" else self.table(table)
            self._results[table] = {
                name: group(rows, "population") | {ALL: rows} for name, rows in group(every, "analysis").items()
            }
        found = self._results[table].get(analysis, {}).get(equal.get("population", ALL), [])
        return [row for row in found if all(row.get(column) == value for column, value in equal.items())]

    def annual(self, analysis: str, *parameters: str, **equal: Any) -> list[Row]:
        """An analysis's estimates of these parameters for single years."""
        found = self.result("estimates", analysis, **equal)
        return [row for name in parameters for row in found if row["parameter"] == name and row["year"] is not None]

    def overall(self, analysis: str, *parameters: str, **equal: Any) -> list[Row]:
        """An analysis's estimates of these parameters over periods, such as the mean of all years."""
        found = self.result("estimates", analysis, year=None, **equal)
        return [row for name in parameters for row in found if row["parameter"] == name]

    def notes(self, analysis: str) -> list[Notes]:
        """An analysis's notes as a block. Those that are caveats are left out, since they become findings."""
        rows = [row for row in self.shown(self.result("notes", analysis)) if not row["is_caveat"]]
        return [Notes([self.named(row["population"], row["note"]) for row in rows])]

    def named(self, population: str | None, text: str) -> str:
        name = self.label_among_others(population) if population else ""
        return f"{name}: {text}" if name else text

    def shown(self, found: list[Row]) -> list[Row]:
        """The rows of the populations that the report shows in detail."""
        return found if self._shown is None else [row for row in found if row["population"] in self._shown]

    def by_population(self, found: list[Row]) -> dict[Any, list[Row]]:
        """Group rows by population, in the order of the study's `populations` and then by name."""
        groups = group(self.shown(found), "population")
        order = list(self.study.populations)
        return dict(
            sorted(groups.items(), key=lambda g: (order.index(g[0]) if g[0] in order else len(order), g[0] or ""))
        )


def group(found: list[Row], column: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in found:
        groups.setdefault(row[column], []).append(row)
    return groups
