"""Columns that many tables of `results` have."""

from stifftail.core.messages import CODE, DETAILS

KEY = {
    "analysis": ("varchar", "Analysis that gave the row."),
    "population": ("varchar", "Population; null when pooled over all."),
}
CAVEAT = ("varchar", "What the fit rests on that the study could state or mend; null if nothing.")
INTERVAL = {
    "median": ("double", "Posterior median: the headline value."),
    "ci_lower": ("double", "Lower end of the 95% equal-tailed interval."),
    "ci_upper": ("double", "Upper end of the 95% equal-tailed interval."),
}


def codes_of(*columns: str) -> dict[str, tuple[str, str]]:
    """The two columns that stand beside each of these text columns."""
    found = {}
    for column in columns:
        found[column + CODE] = ("varchar", f"Codes of `{column}`, separated by commas. Filter on these, not the text.")
        found[column + DETAILS] = ("varchar", "The same codes with their numbers, as JSON.")
    return found
