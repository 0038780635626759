"""The data dictionary, from the comments that the warehouse itself carries."""

from duckdb import DuckDBPyConnection

from reports.content import group
from stifftail.core.sql import rows

SCHEMAS = ["marts", "quality", "results", "history", "study"]


def data_dictionary(con: DuckDBPyConnection) -> str:
    columns = rows(
        con,
        """with relations as (
            select schema_name, table_name, comment from duckdb_tables()
            union all select schema_name, view_name, comment from duckdb_views()
        )
        select schema_name || '.' || table_name as relation, relations.comment as grain,
            column_name, lower(data_type) as data_type, columns.comment
        from duckdb_columns() as columns inner join relations using (schema_name, table_name)
        where schema_name in $1 order by list_position($1, schema_name), table_name, column_index""",
        [SCHEMAS],
    )
    lines = ["# Data dictionary"]
    for relation, mine in group(columns, "relation").items():
        lines += ["", f"## {relation}", "", mine[0]["grain"] or "", "", "| Column | Type | Meaning |", "|---|---|---|"]
        lines += [f"| `{c['column_name']}` | {c['data_type']} | {c['comment'] or ''} |" for c in mine]
    lines += ["", "## Parameters", "", "| Parameter | Meaning |", "|---|---|"]
    lines += [f"| `{p['parameter']}` | {p['description']} |" for p in rows(con, "from results.parameters")]
    return "\n".join(lines) + "\n"
