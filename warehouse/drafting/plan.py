"""What has been decided so far about a table of counts or removals."""

from dataclasses import dataclass, field
from typing import Any

from stifftail.core.kinds import SCALES
from warehouse.drafting.sample import Column, Sample


@dataclass
class Plan:
    kind: str
    sample: Sample
    chosen: dict[str, Column] = field(default_factory=dict)
    """The file's column that holds each tidy column."""
    unpivoted: list[Column] = field(default_factory=list)
    """The columns of a wide sheet whose cells are numbers of animals."""
    header_fields: list[str | None] = field(default_factory=list)
    """The tidy column that each header row of the unpivoted columns fills, or None for a row not read."""
    classes: dict[str, dict[str, str]] = field(default_factory=dict)
    """The age and sex that each unpivoted header stands for, where the headers are classes."""
    rest: dict[str, str] = field(default_factory=dict)
    """The class of what those columns leave of the total."""
    outcomes: list[Column] = field(default_factory=list)
    """Columns that say whether an animal was removed."""
    is_row_an_animal: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    """Further settings of the source."""
    doubts: list[str] = field(default_factory=list)

    @property
    def free(self) -> list[Column]:
        """The columns that have no use yet."""
        taken = {column.header for column in (*self.chosen.values(), *self.unpivoted, *self.outcomes)}
        return [column for column in self.sample.columns if column.header not in taken]

    @property
    def fields(self) -> set[str]:
        """The tidy columns that are filled, from cells or from headers."""
        of_classes = {tidy for values in self.classes.values() for tidy in values if tidy not in SCALES}
        return {*self.chosen, *filter(None, self.header_fields), *of_classes}

    @property
    def is_dated(self) -> bool:
        return bool({"date", "year"} & self.fields)
