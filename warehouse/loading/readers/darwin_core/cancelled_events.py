"""Zeros that no search stands behind: their event says that it did not take place."""

import re

from stifftail.core.kinds import plain
from warehouse.loading.readers.darwin_archive.tables import Record, warn

PROTOCOL = "samplingprotocol"
REMARK_TERMS = ("eventremarks", "fieldnotes", "eventstatus", "eventtype", "samplingeffort")
NOT_SURVEYED = "the event was cancelled or not surveyed"
# In lower case and without accents: "cancelled, fog", "site not surveyed", "niet geteld".
# "Abandoned" alone may be said of a colony, whose zero is real.
CALLED_OFF = re.compile(
    r"(?<!not )\b(cancell?ed|aborted|postponed|called off|unsurveyed|inaccessible)\b"
    r"|\bnot (be )?(surveyed|visited|sampled|counted|searched|flown|done|conducted|carried out)\b"
    r"|\bno (survey|count|visit|access)\b|\b(survey|count|visit|flight) (was )?abandoned\b|^abandoned\b(?! \w)"
    r"|\b(could not|unable to) (survey|count|access|land|fly)\b"
    r"|\b(annulee?|non (prospecte|compte|visite|realise)e?)\b"
    r"|\b(abgesagt|ausgefallen|abgebrochen|nicht (gezahlt|erfasst|kartiert|begangen))\b"
    r"|\b(geannuleerd|afgelast|niet (geteld|bezocht|onderzocht))\b"
    r"|\b(cancelad|suspendid|no (censad|muestread|visitad|realizad))[oa]\b"
)
NO_EFFORT = re.compile(r"0+([.,]0+)?( ?[a-z][a-z -]*)?")
"""Matches an effort of nothing, such as `0` or `0 trap-nights`."""


def was_called_off(record: Record) -> bool:
    if any(NO_EFFORT.fullmatch(plain(record[term])) for term in ("samplingeffort", "samplesizevalue")):
        return True
    # A real protocol may well say that "chicks are not counted", so there the words must open the cell.
    if CALLED_OFF.match(plain(record[PROTOCOL])):
        return True
    remarks = [plain(record[term]).replace("_", " ") for term in REMARK_TERMS if record[term]]
    return any(CALLED_OFF.search(remark) for remark in remarks)


def drop_unsurveyed(zeros: list[Record], count: str) -> None:
    """Set aside each zero, stated or inferred, whose event says that it did not take place."""
    unsurveyed = list(filter(was_called_off, zeros))
    for record in unsurveyed:
        record[count] = ""
        record.set_aside = NOT_SURVEYED
    warn(
        unsurveyed,
        "The event says that it was cancelled or not surveyed, so it is not read as a zero. "
        "If it did take place, give its individualCount in corrections.csv.",
    )
