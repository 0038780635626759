"""Models that can have no rows, because the study lacks their kinds of record. They are made empty, and not run."""

import json
from pathlib import Path
from typing import NamedTuple

import duckdb

from dbt_project.kept import kept_files
from stifftail.core.cache import keep_in_cache, read_cache
from stifftail.core.kinds import KINDS
from stifftail.core.sql import literal, name, run_together, scalar

NEEDS = {
    "counts": """int_site_months int_census_records int_site_descriptions population_counts plumage_counts sites
        same_date_findings same_month_findings spike_findings site_findings""",
    "removals": """int_removal_items int_searches removal_records removal_events monthly_removals searches
        effort_findings relaid_seasons""",
    "counts removals": "annual_inputs census_ledger",
    "counts removals classified": "int_census_years",
    "removals classified encounters": "stg_classes",
    "classified": "classified",
    "totals": "annual_totals",
    "rings": "int_ring_histories",
    "nest_visits": "nest_histories",
    "brood_counts": "breeding_findings",
    "totals indices covariates hatching nest_exposure nest_visits brood_counts productivity": "int_breeding_faults",
    "encounters": "int_encounters int_marked_animals capture_histories encounter_findings",
    "encounters live_m_array": "live_m_array",
    "encounters rings m_array": "m_array",
    "encounters rings m_array live_m_array": "int_ring_faults",
    "sites": "site_summaries",
}
"""Kinds: the models that need rows of one of them. So do each kind's staging model, and the marts below."""
MODELS = {model: kinds.split() for kinds, models in NEEDS.items() for model in models.split()}
MODELS |= {f"stg_{kind}": [kind] for kind in KINDS}
MODELS |= {
    kind: [kind]
    for kind in ("indices", "clutches", "hatching", "nest_exposure", "brood_counts", "productivity", "covariates")
}


class Idle(NamedTuple):
    models: list[str]
    """No union or check need read them."""
    left_out: list[str]
    """Those that dbt need not run."""


def find(con: duckdb.DuckDBPyConnection) -> list[str]:
    present = {kind for kind in KINDS if scalar(con, f"select 1 from raw.{kind} limit 1")}
    return [model for model, kinds in MODELS.items() if present.isdisjoint(kinds)]


def spare(con: duckdb.DuckDBPyConnection, has_own_models: bool) -> Idle:
    """Make the idle tables, empty, if a whole run has left their shapes. An ephemeral model needs none.

    dbt skips the tests of a model that is left out. Ours then have no rows to test, but a study's own may.
    """
    models, shapes = find(con), read_cache(kept_files().shapes)
    if has_own_models or shapes is None:
        return Idle(models, left_out=[])
    run_together(con, (sql for model, sql in json.loads(shapes).items() if model in models))
    return Idle(models, left_out=models)


def keep_shapes(con: duckdb.DuckDBPyConnection, shapes: Path) -> None:
    tables = con.execute(
        """select table_name, schema_name, any_value(tables.sql), any_value(tables.comment),
            list((column_name, columns.comment)) filter (columns.comment is not null)
        from duckdb_tables() as tables inner join duckdb_columns() as columns using (schema_name, table_name)
        where table_name in ? and schema_name in ('staging', 'intermediate', 'marts', 'quality') group by all""",
        [list(MODELS)],
    ).fetchall()
    found = {}
    for model, schema, create, comment, columns in tables:
        statements = [f"create schema if not exists {schema}", create]
        statements += [f"comment on table {schema}.{model} is {literal(comment)}"] if comment else []
        statements += [f"comment on column {schema}.{model}.{name(c)} is {literal(text)}" for c, text in columns or ()]
        found[model] = ";".join(statements)
    keep_in_cache(shapes, json.dumps(found).encode())
