"""What the load stage has to say about a file."""

from typing import NamedTuple


class Finding(NamedTuple):
    """A row of raw.load_findings."""

    check_name: str
    source_file: str
    source_sheet: str | None
    source_row: int | None
    source_column: str | None
    value: str | None
    detail: str
