"""The tables in `raw` that carry the study's settings to dbt, so that no user text enters a template."""

from stifftail.core.sql import Table

_SOURCE_ID = ("integer", "The sheet, as in raw.sources.")

SOURCES = Table(
    "raw.sources",
    "One row per file or sheet read for a source of the study.",
    {
        "source_id": ("integer", "Key of this sheet."),
        "source_number": ("integer", "Place of the source in the study file, from 1."),
        "kind": ("varchar", "Kind of record."),
        "source_file": ("varchar", "File, relative to the data folder."),
        "source_sheet": ("varchar", "Sheet; null for a file without sheets."),
        "raw_table": ("varchar", "Table that holds its cells as text."),
        "header_row": ("integer", "Row of the headers. Rows above it are titles."),
        "rows_read": ("bigint", "Rows below the headers."),
        "is_wide": ("boolean", "Whether columns are unpivoted."),
        "is_fallback": ("boolean", "Whether other sources win on a shared site and date."),
        "separator": ("varchar", "Column separator of a text file."),
        "decimal_mark": ("varchar", "Stated decimal mark."),
        "date_order": ("varchar", "Stated order of day and month."),
        "swapped_dates": ("boolean", "Whether day and month are to be swapped in date cells; null if not stated."),
        "day_zero": ("date", "The day that date numbers count from; null unless stated, or known from a workbook."),
        "running_totals": ("varchar[]", "Tidy columns that are running totals; null if not stated."),
        "restarts_each": ("varchar", "season or period, where the running totals start again."),
        "year_names": ("varchar", "What a bare year stands for, if stated."),
        "same_date": ("varchar", "highest or sum, for counts of one site and date; null if not stated."),
        "same_effort": ("varchar", "once or sum, for equal efforts of one date, site and method; null if not stated."),
        "all_marked": ("boolean", "Whether its encounters are stated to hold every marked animal."),
        "occasion_starts": ("integer", "Stated first month of a year of captures."),
        "finds_totals": ("boolean", "Whether to look for totals by arithmetic."),
        "label_start": ("integer", "First month of a season such as 2019/20, where the sheet's order shows its own."),
        "sheet_role": ("varchar", "What the name of the sheet or file suggests, as in raw.other_columns."),
        "blanks": ("varchar[]", "Further spellings of blank."),
        "months": ("integer[]", "Months to keep; empty for all."),
        "first_year": ("integer", "Calendar year of year 1."),
        "last_year": ("integer", "Stated last year of recoveries."),
        "ages_in_years": ("boolean", "Whether numbers in the age column are stated to be years."),
        "recovery_lag": ("integer", "Years to subtract from a recovery year."),
    },
)
FIELDS = Table(
    "raw.source_fields",
    "One row per tidy column that a sheet fills.",
    {
        "source_id": _SOURCE_ID,
        "field": ("varchar", "Tidy column."),
        "field_type": ("varchar", "How its text is read."),
        "reads_notation": ("boolean", "Whether notation such as 200+ is allowed."),
        "source_column": ("varchar", "Header in the file; null if unpivoted or fixed."),
        "is_in_headers": ("boolean", "Whether its values are the headers of a wide sheet."),
    },
)
NUMBER_COLUMNS = Table(
    "raw.number_columns",
    "One row per column of a sheet that is read as numbers of animals or as effort, and per `unpivot.rest`.",
    {
        "source_id": _SOURCE_ID,
        "item": ("integer", "The unpivoted column, from 1; 0 for a column that is not unpivoted."),
        "field": ("varchar", "The tidy column that it fills, or rest."),
        "header": ("varchar", "Header in the file; null for the rest."),
        "is_proportion": ("boolean", "Whether it is stated to hold shares of 1, in place of percentages."),
        "says_percent": ("boolean", "Whether the header suggests percentages."),
        "says_running": ("boolean", "Whether the header suggests a running total."),
    },
)
OTHER_COLUMNS = Table(
    "raw.other_columns",
    "One row per column of a sheet that is not read.",
    {
        "source_id": _SOURCE_ID,
        "place": ("integer", "Its place among the cells of raw.other_cells, from 1."),
        "header": ("varchar", "Header in the file."),
        "key": ("varchar", "The header without case, accents, spacing or punctuation."),
        "role": ("varchar", "What the header suggests: identity, circumstance, or part for a place or species."),
    },
)
VALUE_MAPS = Table(
    "raw.value_maps",
    "One row per value that the study translates.",
    {
        "source_id": _SOURCE_ID,
        "field": ("varchar", "Tidy column."),
        "written": ("varchar", "The value in the file."),
        "meaning": ("varchar", "What it stands for."),
    },
)
SETTINGS = Table(
    "raw.settings",
    "One row, with the study's calendar and thresholds.",
    {
        "start_month": ("integer", "First month of a season."),
        "census_months": ("integer[]", "Months of the census, in season order."),
        "breeding_month": ("integer", "Month in which breeding starts."),
        "young_month": ("integer", "Month from which immatures are young of the new year."),
        "months_to_young": ("integer", "Months from breeding_month to young_month; negative if young come first."),
        "calendar_doubts": ("varchar[]", "What could put a dated removal on the wrong side of breeding."),
        "left_out_share": ("double", "Share of a season's sites or animals that a census may leave out unremarked."),
        "census": ("varchar", "Census rule of populations with none of their own."),
        "default_population": ("varchar", "Population of records that name none."),
        "spike_ratio": ("double", "Ratio to its neighbours at which a count is a spike."),
        "spike_minimum": ("double", "Smallest count that can be a spike."),
        "site_share": ("double", "Share of the usual sites below which a season has few."),
        "warns_of_no_zeros": ("boolean", "Whether an analysis depends on what an absent row means."),
        "has_site_index": ("boolean", "Whether the study has a site index, which fills in sites that were missed."),
        "states_index_scale": ("boolean", "Whether the study says on what scale its ready-made indices are."),
        "through_year": ("integer", "Last season to use; null for all."),
        "today": ("date", "Day of the build."),
    },
)
POPULATIONS = Table(
    "raw.populations",
    "One row per population with settings of its own.",
    {"population": ("varchar", "Name."), "census": ("varchar", "Its census rule.")},
)
CHECKS = Table(
    "raw.checks",
    "One row per check on the records.",
    {
        "check_name": ("varchar", "Name, as used in `accept`."),
        "severity": ("varchar", "error, warning or note."),
        "meaning": ("varchar", "What it finds."),
        "remedy": ("varchar", "What to do."),
    },
)
FINDINGS = Table(
    "raw.load_findings",
    "One row per finding made while reading the files.",
    {
        "check_name": ("varchar", "The check."),
        "source_file": ("varchar", "File."),
        "source_sheet": ("varchar", "Sheet."),
        "source_row": ("bigint", "Row."),
        "source_column": ("varchar", "Column."),
        "value": ("varchar", "The text found."),
        "detail": ("varchar", "What was found."),
    },
)
TOTAL_MARKS = Table(
    "raw.total_marks",
    "One row per word or formula that marks a row or a cell as a total.",
    {
        "source_id": _SOURCE_ID,
        "source_row": ("bigint", "Row."),
        "item": ("integer", "The unpivoted column, from 1, that adds up its row; null where the whole row is marked."),
        "sign": ("varchar", "formula, label, word for text that may be innocent, or name for text that often is."),
        "source_column": ("varchar", "Column of the mark."),
        "value": ("varchar", "The word or formula."),
        "is_first_column": ("boolean", "Whether it stands where a row's name usually does."),
    },
)
CODES = Table(
    "raw.codes",
    "One row per age, sex, fate or month, with its spellings.",
    {
        "field_type": ("varchar", "age, sex, fate or month."),
        "code": ("varchar", "The tidy value."),
        "pattern": ("varchar", "Regular expression for its spellings."),
    },
)
