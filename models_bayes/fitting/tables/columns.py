"""Columns that many tables of `results` have."""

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
