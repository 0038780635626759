"""The parts a report is made of, and the tables it is made from."""

import json
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from duckdb import DuckDBPyConnection

from stifftail.core.sql import rows
from stifftail.study.schema import Study
from stifftail.study.stored import with_new_defaults

Row = dict[str, Any]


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

    def __bool__(self) -> bool:
        return bool(self.panels)


@dataclass
class Listing:
    title: str
    rows: list[dict[str, str]]
    """Header: cell."""
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def headers(self) -> list[str]:
        every = dict.fromkeys(header for row in self.rows for header in row)
        return [header for header in every if any(row.get(header) for row in self.rows)]


Block = str | Figure | Listing


@dataclass
class Finding:
    """A sentence or two for the top of the report."""

    population: str | None
    text: str
    caveats: list[str] = field(default_factory=list)
    leads: bool = False
    """Whether it comes before the population's trend."""


class Evidence(IntEnum):
    """What a trend rests on, from the weakest to the strongest."""

    ONE_REGIME = 1
    LINE_THROUGH_COUNTS = 2
    COUNTS_AND_REMOVALS = 3
    WHOLE_LIFE_CYCLE = 4
    CORRECTED_FOR_EFFORT = 5


@dataclass
class Trend:
    """A finding about growth. The report opens with one for each population, of all that its sections offer."""

    finding: Finding
    evidence: Evidence
    first_year: int
    last_year: int


@dataclass
class Section:
    key: str
    title: str
    blocks: list[Block]
    introduction: str = ""
    """Shown only if there is something to introduce."""
    findings: list[Finding] = field(default_factory=list)
    trends: list[Trend] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    """Paragraphs for the Methods section."""

    def __post_init__(self) -> None:
        self.blocks = [block for block in self.blocks if block]


class Tables:
    """A finished warehouse, with the study's labels."""

    def __init__(self, con: DuckDBPyConnection, study: Study) -> None:
        self.con, self.study, self.label = con, study, study.label
        self.animals = study.animals
        self.estimates = self.query("from results.estimates")
        counted = self.query(
            "select population from marts.population_counts union select population from results.notes"
        )
        self.populations = [name for name in self.by_population([*counted, *self.estimates]) if name is not None]
        [self.run] = self.query("from history.runs order by run desc limit 1")
        self.settings = with_new_defaults(json.loads(self.run["settings"]))
        """As they were at the build. The study file may have changed since."""

    def label_among_others(self, population: str | None) -> str:
        """Blank in a study of one population. In any other, even a table with one population has to name it."""
        return self.label(population) if len(self.populations) > 1 else ""

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        return rows(self.con, sql, list(parameters))

    def has(self, table: str) -> bool:
        """A warehouse of an earlier release lacks the tables that were added since."""
        return bool(self.query("from information_schema.tables where table_schema || '.' || table_name = ?", table))

    def result(self, table: str, analysis: str, **equal: Any) -> list[Row]:
        found = self.estimates if table == "estimates" else self.query(f"from results.{table}")
        wanted = {"analysis": analysis, **equal}
        return [row for row in found if all(row[column] == value for column, value in wanted.items())]

    def annual(self, analysis: str, *parameters: str, **equal: Any) -> list[Row]:
        found = self.result("estimates", analysis, **equal)
        return [row for name in parameters for row in found if row["parameter"] == name and row["year"] is not None]

    def overall(self, analysis: str, *parameters: str, **equal: Any) -> list[Row]:
        found = self.result("estimates", analysis, year=None, **equal)
        return [row for name in parameters for row in found if row["parameter"] == name]

    def notes(self, analysis: str) -> list[str]:
        return [
            f"{self.label(row['population'])}: {row['note']}" if row["population"] else row["note"]
            for row in self.result("notes", analysis)
        ]

    def by_population(self, found: list[Row]) -> dict[Any, list[Row]]:
        """Rows grouped in the order of the study's `populations`, and then by name."""
        groups = group(found, "population")
        order = list(self.study.populations)
        return dict(
            sorted(groups.items(), key=lambda g: (order.index(g[0]) if g[0] in order else len(order), g[0] or ""))
        )


def group(found: list[Row], column: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in found:
        groups.setdefault(row[column], []).append(row)
    return groups
