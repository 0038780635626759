"""Give codes to the rows of a warehouse that an earlier release wrote, which has only their text.

That text can no longer change, so this is the one place where it is safe to recognise it.
"""

from typing import Any

from stifftail.core.checks import CHECKS
from stifftail.core.messages import CODE, DETAILS, stored_text, to_json

TEXT_COLUMNS = ("flag_note", "note", "caveat", "answer")
VERDICTS = {
    "fits": "fits",
    "more variable than the model": "overdispersed",
    "less variable than the model": "underdispersed",
    "does not fit": "does_not_fit",
    "no long run": "no_long_run",
    "earned trust": "earned_trust",
    "no better": "no_better",
    "failed": "failed",
}
"""The code of each released verdict. The only other one is a long run, which names its years."""


def with_codes(row: dict[str, Any]) -> dict[str, Any]:
    """A row of any table of `results`, with the columns of codes that its release did not write."""
    for column in TEXT_COLUMNS:
        if column in row and column + DETAILS not in row:
            row[column + DETAILS] = row[column] and to_json([stored_text(row[column])])
    if "verdict" in row and "verdict" + CODE not in row:
        row["verdict" + CODE] = row["verdict"] and VERDICTS.get(row["verdict"], "long_run")
    return row


def detail_of(issue: dict[str, Any]) -> str:
    """What a row of quality.record_issues found, without the remedy that earlier releases joined to it."""
    if "detail" in issue:
        return issue["detail"]
    return issue["message"].removesuffix(CHECKS[issue["check_name"]].remedy).strip()
