"""The `sources` and `accept` sections of the study file."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from stifftail.core.checks import CHECKS
from stifftail.core.kinds import CODES, KINDS, SCALES
from stifftail.errors import suggest
from stifftail.study.base import Month, Settings, Text, Texts, Year, as_list

FILL_IN = "FILL_IN"
"""What `stifftail init` writes where it cannot guess."""
Format = Literal[
    "text",
    "workbook",
    "parquet",
    "darwin_core",
    "mark_recoveries",
    "mark_histories",
    "mark_nests",
    "trim",
    "mark_live",
    "euring",
    "sqlite",
    "duckdb",
    "r_data",
]
VARIABLE = re.compile(r"[A-Za-z_]\w*")
"""Matches the name of an environment variable, such as SURVEY_DB."""


class Unpivot(Settings):
    """How a wide sheet becomes one record for each cell."""

    columns: dict[str, dict[str, Text]] = {}
    """Columns to unpivot, each with its tidy values. `percent` or `proportion` marks a share of `total`."""
    headers_to: str | list[str | None] | None = None
    """Unpivot every column not otherwise used, and put its header in this tidy column, or one for each header row."""
    ignore: Texts = []
    """Columns that `headers_to` leaves alone, or that `columns` is meant to leave out."""

    rest: dict[str, Text] = {}
    """The age and sex of whatever `columns` leave of `total`, in removals and classified animals."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.columns) == bool(self.headers_to):
            raise ValueError("Give either `columns` or `headers_to`.")
        if self.rest and (not self.columns or self.rest.keys() - {"age", "sex"}):
            raise ValueError("`rest` gives an `age`, a `sex` or both to what `columns` leave of the total.")
        for header, given in self.columns.items():
            for scale in SCALES:
                if given.get(scale, "true").lower() not in ("true", "false", "yes", "no"):
                    raise ValueError(f'columns.{header}: `{scale}` is true or false, not "{given[scale]}".')
        return self

    @property
    def classes(self) -> dict[str, dict[str, str]]:
        """The tidy values that each listed header stands for."""
        return {
            header: {field: value for field, value in given.items() if field not in SCALES}
            for header, given in self.columns.items()
        }

    @property
    def percent_headers(self) -> list[str]:
        """The listed columns that hold percentages or proportions of the total."""
        return [header for scale in SCALES for header in self.headers_with(scale)]

    def headers_with(self, scale: str) -> list[str]:
        return [header for header, given in self.columns.items() if given.get(scale, "").lower() in ("true", "yes")]

    @property
    def needs_total(self) -> bool:
        return bool(self.rest or self.percent_headers)

    @property
    def header_fields(self) -> list[str | None]:
        """The tidy column that each row of headers fills, from the top. None is a row that is not read."""
        return as_list(self.headers_to) if self.headers_to else []


class Source(Settings):
    """A file, a pattern of files or a table of a database, that holds one kind of record."""

    kind: Annotated[str, Field(json_schema_extra={"enum": list(KINDS)})]
    """Kind of record."""
    path: str = ""
    """File or glob pattern, relative to the study's folder or to `--data`. Needed unless `database` is given."""
    database: str | None = None
    """Name of the environment variable that holds a database's connection string."""
    table: Text | None = None
    """Table or view of a database, or data frame of an RData file."""
    query: str | None = None
    """SQL to run on a database, in place of `table`."""
    key: Texts = []
    """Columns that identify a row of a database. Left out, its table's primary key."""
    format: Format | None = None
    """File format. Left out, it follows from the file's ending and content."""
    sheet: Texts = []
    """Sheet or sheets of a workbook. Needed when several sheets have the columns."""
    sheet_to: str | None = None
    """Tidy column, such as site or year, that takes each sheet's name, or the name of a file without sheets."""
    population: Text | None = None
    """Population of every record, where the file has no such column."""
    columns: dict[str, Text | list[Text] | None] = {}
    """Tidy column: its header, or several that make one name. A tidy name needs no entry; null leaves one unread."""
    fill_down: Texts = []
    """Tidy columns in which a blank means the value above."""
    set: dict[str, Text] = {}
    """Tidy column: the value it has in every record."""
    values: dict[str, dict[str, Text | None]] = {}
    """Tidy column: how to translate its values. Case and outer spaces are ignored."""
    where: dict[str, Texts] = {}
    """Header: the values to keep. Other rows are set aside."""
    where_not: dict[str, Texts] = {}
    """Header: the values to set aside."""
    months: list[Month] = []
    """Keep only counts, removals or classified animals dated in these months."""
    unpivot: Unpivot | None = None
    """Turn columns into records."""
    closed: bool = False
    """True for records that have ended. They are never late, and `--expect` does not ask for more."""
    fallback: bool = False
    """Use these counts only for sites and dates that no other source covers."""
    same_date: Literal["highest", "sum"] | None = None
    """Counts: whether rows of one site and date are repeat counts or parts of one. Left out, it warns of them."""
    same_effort: Literal["once", "sum"] | None = None
    """Removals: whether rows of one date, site and method with equal efforts are one search, or one each."""
    running_totals: Texts | None = None
    """Removals: which of count, total and effort are running totals, to be read as their rise from row to row."""
    restarts_each: Literal["season", "period"] | None = None
    """Removals: when the running totals start again from 0. Left out, never."""
    find_totals: bool | None = None
    """Set it to false where rows or columns are taken for totals by their sums, formulas or labels, but are records."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """Row of the headers. Left out, it is the first row that has the needed columns."""
    header_rows: Annotated[int, Field(ge=1, le=4)] | None = None
    """Number of header rows. Their cells are joined with a space, as in `Adults male`."""
    encoding: str | None = None
    """Encoding of a text file, such as cp1250."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """Column separator of a text file."""
    quoting: Literal["doubled", "backslash", "none"] | None = None
    """How a text file writes a quotation mark inside a quoted cell; `none` if it never quotes cells."""
    time_zone: str | None = None
    """The zone in which timestamps that name a zone are read, such as Europe/Paris. Left out, the one they name."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark, for numbers such as 1,234 that could be read both ways."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Order of dates such as 01/02/2020."""
    day_zero: str | None = None
    """The day from which dates written as numbers count, such as 1970-01-01 for R. Left out, a spreadsheet's."""
    swapped_dates: bool | None = None
    """Whether a spreadsheet swapped day and month in the date cells that it could read both ways."""
    year_names: Literal["calendar", "season_start", "season_end"] | None = None
    """What a bare year stands for, where it is not the usual: 2019 as the season 2019/20, or as 2018/19."""
    blanks: Texts = []
    """Further spellings of a blank number or date, such as 999."""
    ages_in_years: bool = False
    """Read numbers in the age column as years, also where no 0, fraction or + shows that they are."""
    first_year: Year | None = None
    """Calendar year of year 1, where years are numbered 1, 2, 3."""
    last_year: Year | None = None
    """Ring records: the last year in which a death could be reported. Left out, the last in the file."""
    recovery_lag: Annotated[int, Field(ge=0, le=1)] = 0
    """Ring records: 1 if a death in the first year is written with the year after ringing."""
    groups: Texts = []
    """MARK files: each group's age at ringing, in order. For encounters, also its sex or name, such as `young male`."""
    all_marked: bool = False
    """Encounters and rings: true if they hold every animal that was marked, though nearly all were met again."""
    occasion_starts: Month | None = None
    """Encounters: the month in which a year of captures starts. Left out, July if most are in winter, else January."""
    covariate_columns: Annotated[int, Field(ge=0)] | None = None
    """MARK histories: how many of the last columns are covariates, and not the frequencies of groups."""
    weights: bool | None = None
    """Counts: whether a column such as TRIM's fourth holds site weights that are to be used."""
    quantity_types: Texts = []
    """Darwin Core: further values of organismQuantityType whose quantity is read as the count, such as pairs."""
    trust_counts: bool = False
    """Darwin Core: use the count as written where occurrenceStatus contradicts it."""
    empty_events: Literal["zero", "not_counted"] | None = None
    """Darwin Core: what an event with no occurrence kept is. Left out, a zero unless the archive casts doubt on it."""
    doubts: Texts = []
    """The guesses of `stifftail init` that could change the numbers. Each is a warning until it is deleted."""

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'"{kind}" is not a kind of record. {suggest(kind, KINDS)}')
        return kind

    @property
    def files_key(self) -> str:
        """What decides which files the source finds."""
        return repr((self.database, self.table, self.query)) if self.database else self.path

    @field_validator("day_zero")
    @classmethod
    def _is_a_date(cls, day: str | None) -> str | None:
        try:
            return day and dt.date.fromisoformat(day).isoformat()
        except ValueError:
            raise ValueError(f'"{day}" is not a date. Write it as 1970-01-01.') from None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        # No message here may repeat what was written, which could hold a password.
        if "://" in self.path or (self.database is not None and not VARIABLE.fullmatch(self.database)):
            raise ValueError(
                "A connection string does not belong in the study. Put it in an environment variable, and give the "
                "variable's name, as in `database: SURVEY_DB`."
            )
        if bool(self.path) == bool(self.database):
            raise ValueError("Give `path` or `database`, and not both." if self.path else "`path` is needed. Add it.")
        if (self.table and self.query) or (self.database and not (self.table or self.query)):
            raise ValueError("Give either `table` or `query`.")
        return self

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        fields = KINDS[self.kind].fields
        named_by = {"columns": [*self.columns], "set": [*self.set], "values": [*self.values]}
        named_by |= {"fill_down": self.fill_down, "sheet_to": [self.sheet_to] if self.sheet_to else []}
        for key, named in (named_by | {"unpivot": self.unpivoted_fields}).items():
            for field in named:
                if field not in fields:
                    raise ValueError(
                        f'`{key}`: "{field}" is not a tidy column of {self.kind}. {suggest(field, fields)}'
                    )
        for field, pairs in self.values.items():
            if open_codes := [code for code, meaning in pairs.items() if meaning == FILL_IN]:
                choices = ", ".join(CODES.get(field, ["its meaning"]))
                raise ValueError(f"values.{field}: replace {FILL_IN} for {', '.join(open_codes)} with: {choices}.")
        if self.months and self.kind not in ("counts", "removals", "classified"):
            raise ValueError("`months` applies to counts, removals and classified animals only. Remove it.")
        for key in ("fallback", "same_date"):
            if getattr(self, key) and self.kind != "counts":
                raise ValueError(f"`{key}` applies to counts only. Remove it.")
        for key in ("same_effort", "running_totals", "restarts_each"):
            if getattr(self, key) and self.kind != "removals":
                raise ValueError(f"`{key}` applies to removals only. Remove it.")
        if set(self.running_totals or ()) - {"count", "total", "effort"}:
            raise ValueError("`running_totals` lists tidy columns: any of count, total and effort.")
        if self.unpivot and self.unpivot.needs_total and "percent" not in fields:
            raise ValueError("`rest` and `percent` apply to removals and classified animals only. Change `kind`.")
        # A sheet's name may be the first part of a name, as a column may.
        from_sheet = [self.sheet_to] if self.sheet_to and fields[self.sheet_to] not in ("name", "text") else []
        if both := [field for field in (*self.constants, *from_sheet) if self.columns.get(field)]:
            raise ValueError(f'"{both[0]}" has both a column and a fixed value. Keep one.')
        for field, headers in self.columns.items():
            if isinstance(headers, list) and len(headers) > 1 and fields[field] not in ("name", "text"):
                raise ValueError(
                    f"columns.{field}: only a name can come from several columns. Map the parts of a date to `year`, "
                    "`month` and `day`, and columns of animals under `unpivot.columns`."
                )
        return self

    @property
    def origin(self) -> tuple[str | None, ...]:
        """A key that is the same for sources that read the same records."""
        return self.path, self.database, self.table, self.query

    @property
    def constants(self) -> dict[str, str]:
        return self.set | ({"population": self.population} if self.population else {})

    @property
    def mapped(self) -> dict[str, list[str]]:
        """The headers that the study names for each tidy column."""
        return {field: as_list(headers) for field, headers in self.columns.items() if headers}

    def header_of(self, field: str) -> str:
        """The first header that the study names for a tidy column; blank if it names none."""
        return self.mapped.get(field, [""])[0]

    @property
    def unpivoted_fields(self) -> list[str]:
        """Tidy columns that come from the headers of a wide sheet."""
        if not self.unpivot:
            return []
        if self.unpivot.headers_to:
            return [field for field in self.unpivot.header_fields if field]
        classes = [*self.unpivot.classes.values(), self.unpivot.rest]
        return list(dict.fromkeys(field for given in classes for field in given))


class Acceptance(Settings):
    """A finding that has been looked at and may stand. An accepted faulty record is set aside."""

    check: Annotated[str, Field(json_schema_extra={"enum": list(CHECKS)})]
    """Name of the check, as in problems.csv."""
    reason: Annotated[str, Field(min_length=3)]
    """Why it may stand. The report quotes this."""
    file: str | None = None
    """Accept it in this file only."""
    sheet: Text | None = None
    """Accept it in this sheet only."""
    rows: list[int] = []
    """Accept it in these rows only. Needed for an error in a row, so that a new one still stops the build."""
    population: Text | None = None
    """Accept it for this population only."""
    years: list[Year] = []
    """Accept it in these years only."""

    @field_validator("check")
    @classmethod
    def _known_check(cls, check: str) -> str:
        if check not in CHECKS:
            raise ValueError(f'"{check}" is not a check. {suggest(check, CHECKS)}')
        if check in ("unreadable_file", "stale_correction", "expectation", "season_missing"):
            raise ValueError(f'"{check}" cannot be accepted. Mend its cause.')
        return check

    @model_validator(mode="after")
    def _errors_name_their_rows(self) -> Self:
        if CHECKS[self.check].severity == "error":
            if not self.file:
                raise ValueError("An error is accepted one file at a time. Add `file`.")
            if not self.rows and self.check not in ("no_records", "loaded_twice"):
                raise ValueError("An error is accepted row by row. Add `rows`.")
        return self
