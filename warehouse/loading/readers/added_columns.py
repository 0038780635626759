"""What a reader that works out its own table may tell the load, beyond the cells."""

SET_ASIDE = "(set aside as)"
"""Header of a column that holds the reader's reason for not using a row."""
REPLACED = "(values replaced)"
"""Header of a column that lists, as JSON by header, the other values under which a correction may know a cell."""
VISIT = "(part of visit)"
"""Header of a column that says which rows are parts of one count."""
WIDENED = ("blanks", "where", "where_not")
"""Settings that a reader adds to. What it implies for them already holds what the study states."""
