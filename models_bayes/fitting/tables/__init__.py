"""The tables of the `results` schema."""

from models_bayes.fitting.tables import checks, estimates, projections
from models_bayes.fitting.tables.columns import KEY
from stifftail.core.parameters import PARAMETERS, VITAL_RATES
from stifftail.core.sql import Table

TABLES = {
    table.name.removeprefix("results."): table for table in (*estimates.TABLES, *checks.TABLES, *projections.TABLES)
}
PARAMETER_TABLE = Table(
    "results.parameters",
    "One row per parameter that an analysis can estimate.",
    {
        "parameter": ("varchar", "Name, as in results.estimates."),
        "label": ("varchar", "Name in the report."),
        "description": ("varchar", "What it measures."),
        "standard_name": ("varchar", "The field's usual term for it, which for most parameters is the name itself."),
    },
)
VITAL_RATE_TABLE = Table(
    "results.vital_rates",
    "One row per analysis, population and year, with a column for each rate.",
    {
        **KEY,
        "year": ("integer", "Year."),
        **{
            rate + suffix: ("double", f"{PARAMETERS[rate][1]} {part}")
            for rate in VITAL_RATES
            for suffix, part in (("", "Median."), ("_lower", "2.5% point."), ("_upper", "97.5% point."))
        },
        "flag": ("varchar", "Flags on any of the row's rates."),
    },
)
