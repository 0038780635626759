"""The tables that the gate writes."""

from stifftail.core.sql import Table

RECORD_ISSUES = Table(
    "quality.record_issues",
    "One row per problem found in the data.",
    {
        "source_file": ("varchar", "File; null for a problem in a whole series."),
        "source_sheet": ("varchar", "Sheet of a workbook."),
        "source_row": ("bigint", "Row number as the user sees it."),
        "source_column": ("varchar", "Header of the column."),
        "value": ("varchar", "The value at fault."),
        "severity": ("varchar", "error stops the build; warning and note do not. An accepted error is a warning."),
        "message": ("varchar", "What is wrong, and what to do."),
        "check_name": ("varchar", "The check that found it."),
        "population": ("varchar", "Population, where known."),
        "year": ("integer", "Season, where known."),
        "accepted_reason": ("varchar", "The study's reason for accepting it; null if it is not accepted."),
        "source_key": ("varchar", "For a row of a database, its key, such as `id = 17`."),
        "detail": ("varchar", "What is wrong: the message without the check's usual remedy."),
    },
)
EXPECTATION_RESULTS = Table(
    "quality.expectation_results",
    "One row per check on the records, and per expectation of a mart or of the results.",
    {
        "suite": ("varchar", "The table checked, or `records` for a check on the records."),
        "expectation": ("varchar", "Name of the expectation in Great Expectations, or expect_no_open_findings."),
        "subject": ("varchar", "The column or check it looks at."),
        "severity": ("varchar", "Whether a failure is an error or a warning."),
        "outcome": ("varchar", "passed, failed, or crashed if it could not be run."),
        "observed": ("varchar", "What was found."),
    },
)


BASELINE = Table(
    "quality.baseline",
    "One row with the build that this one is compared with: the latest release, or else the last build. None at first.",
    {
        "release": ("varchar", "Name of the release; null for the last build."),
        "run": ("integer", "Number of that build."),
        "built_at": ("timestamp", "When it was built, in UTC."),
    },
)
REVISED_ROWS = Table(
    "quality.revised_rows",
    "One row per value that has changed since the baseline, and per record added to or removed from its seasons.",
    {
        "change": ("varchar", "changed, added or removed."),
        "kind": ("varchar", "Kind of record."),
        "source_file": ("varchar", "File; for a removed record, as it was."),
        "source_sheet": ("varchar", "Sheet of a workbook."),
        "source_row": ("bigint", "Row number as the user sees it; for a removed record, as it was."),
        "population": ("varchar", "Population."),
        "site": ("varchar", "Site, where the record has one."),
        "year": ("integer", "Season."),
        "date": ("date", "Date, where the record has one."),
        "field": ("varchar", "Tidy column."),
        "old_value": ("varchar", "Its value in the baseline."),
        "new_value": ("varchar", "Its value now."),
    },
)
