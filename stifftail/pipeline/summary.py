"""The summary of a command, and the function through which it reports progress."""

from collections.abc import Callable
from dataclasses import dataclass, field

from stifftail.errors import FitError

Progress = Callable[[str, str], None]
"""A function that is called with a stage's name and what it is doing, as each step starts.

If it has a method `sampled`, that is called from time to time with a fit's name and the share of it that is done.
"""


@dataclass
class Summary:
    """What a command did. `--json` prints this."""

    study: str
    out: str
    status: str = "checked"
    """The outcome: checked, built or unchanged."""
    run: int | None = None
    warehouse: str | None = None
    report: str | None = None
    rows_read: int = 0
    rows_used: int = 0
    warnings: dict[str, int] = field(default_factory=dict)
    """The number of warnings of each check that are not accepted."""
    fitted: list[str] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    counts_usable: int = 0
    counts_in_census: int = 0
    headlines: list[list[str]] = field(default_factory=list)
    """For each population of the first screen, its mark of trust and then its sentences."""

    unfitted: list[str] = field(default_factory=list)
    """A line for each analysis that gave nothing, and for each source that no analysis reads."""

    missing_records: list[str] = field(default_factory=list)
    """A line for each kind of open warning that records are lost, late, or missing from the latest census."""
    failed_fits: list[str] = field(default_factory=list)
    """The fits that failed under `--keep-going`, each as its analysis and population."""

    @property
    def exit_code(self) -> int:
        return FitError.exit_code if self.failed_fits else 0
