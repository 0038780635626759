"""Find the models that can have no rows, because the study lacks their kinds of record.

No union reads such a model, and a file of checks that is idle is left out of the SQL altogether.
"""

import duckdb

from stifftail.core.kinds import KINDS
from stifftail.core.sql import scalar

MARKED = [name for name, kind in KINDS.items() if kind.rate_records and kind.rate_records.encounter_column]
"""The kinds of record that are of marked animals."""

NEEDS = {
    "same_date_findings": ["counts"],
    "same_month_findings": ["counts"],
    "spike_findings": ["counts"],
    "site_findings": ["counts"],
    "site_change_findings": ["counts"],
    "effort_findings": ["removals"],
    "bag_findings": ["removals", "classified"],
    "index_findings": ["indices"],
    "ring_findings": ["rings"],
    "relaid_seasons": ["removals"],
    "int_encounters": ["encounters"],
    "encounter_findings": ["encounters"],
    "int_ring_faults": MARKED,
} | {f"stg_{kind}": [kind] for kind in KINDS}
"""For each model that may be idle, the kinds of which it needs at least one. A model that is not listed always runs."""


def idle_models(con: duckdb.DuckDBPyConnection) -> list[str]:
    present = {kind for kind in KINDS if scalar(con, f"select 1 from raw.{kind} limit 1")}
    return [model for model, kinds in NEEDS.items() if present.isdisjoint(kinds)]
