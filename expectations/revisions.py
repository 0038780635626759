"""Compare the records with the baseline's, to tell revised data from new data.

A record is new if it is of a season that the baseline lacked, or dated after the baseline's last of its kind and
population. Every other difference is a revision.
"""

from typing import Any

from duckdb import DuckDBPyConnection

from expectations.staged import NOW, THEN, columns_of, kinds_in, staged
from expectations.tables import REVISED_ROWS
from stifftail.core.kinds import KINDS
from stifftail.core.sql import literal, name, scalar, union

IDENTIFYING = (
    "population", "site", "date", "year", "visit", "age", "sex", "ring", "ringed", "method", "period", "occasion",
    "name", "group_name", "died_in", "recaptured_year",
)  # fmt: skip
"""The columns that say which record a row is. The others hold what was observed."""
LATER_YEARS = {"rings": "found_in", "m_array": "died_in", "live_m_array": "recaptured_year"}
"""For the kinds in which an old record can gain a later event, the column with its year."""


def revised_rows(con: DuckDBPyConnection) -> str:
    """A query for the rows of quality.revised_rows."""
    kinds = sorted({*kinds_in(con, NOW), *kinds_in(con, THEN)})
    listed = union([_revised(con, kind) for kind in kinds])
    order = "change != 'changed', kind, source_file, source_sheet, source_row, field, old_value, new_value"
    return f"select {', '.join(REVISED_ROWS.columns)} from ({listed}) order by {order}"


def new_records(con: DuckDBPyConnection) -> Any:
    """The source_id, source_row and item of each new record, as an Arrow table."""
    queries = [
        f"select source_id, source_row, item from ({_current(con, kind)}) where is_new" for kind in kinds_in(con, NOW)
    ]
    return con.sql(f"select distinct * from ({union(queries)})").to_arrow_table()


def last_year_of_marking(con: DuckDBPyConnection) -> int | None:
    """The baseline's last year of any record, if it has marked animals whose later recoveries must be left out."""
    kinds = [kind for kind in kinds_in(con, THEN) if kind != "covariates"]
    if not LATER_YEARS.keys() & kinds:
        return None
    years = [
        f"select max(greatest(year, {LATER_YEARS.get(kind, 'year')})) as year from ({staged(con, THEN, kind)})"
        for kind in kinds
    ]
    return scalar(con, f"select max(year) from ({union(years)})")


def _earlier(con: DuckDBPyConnection, kind: str) -> str:
    """The baseline's records. One of an earlier format may not know the kind."""
    return staged(con, THEN, kind) if kind in kinds_in(con, THEN) else f"{staged(con, NOW, kind)} and false"


def _current(con: DuckDBPyConnection, kind: str) -> str:
    return f"""with had as (
            select population, year, max(max(date)) over (partition by population) as last_date
            from ({_earlier(con, kind)}) group by population, year
        )
        select records.*, had.population is null or coalesce(records.date > had.last_date, false) as is_new
        from ({staged(con, NOW, kind)}) as records
        left join had on records.population = had.population and records.year is not distinct from had.year"""


def _revised(con: DuckDBPyConnection, kind: str) -> str:
    known = columns_of(con, THEN if kind in kinds_in(con, THEN) else NOW, kind)
    meaningful = (*IDENTIFYING, *KINDS[kind].fields, "qualifier")
    fields = [column for column in columns_of(con, NOW, kind) if column in known and column in meaningful]
    cells = ", ".join(rf"regexp_replace({name(field)}::varchar, '\.0$', '')" for field in fields)
    identity = ", ".join(f"{name(field)}::varchar" for field in fields if field in IDENTIFYING)
    place = "source_file, source_sheet, source_row, item"
    columns = f"{place}, population, site, year, date"
    value = fields.index(KINDS[kind].value) + 1 if KINDS[kind].value in fields else 1
    fingerprint = f"hash(hash({', '.join(map(name, fields))}))::hugeint"
    return f"""with old as not materialized ({_earlier(con, kind)}),
        new as not materialized (from ({_current(con, kind)}) where not is_new),
        seasons as (
            select hash(population, year) as season from (
                select population, year, {fingerprint} as print from old
                union all select population, year, -{fingerprint} from new
            ) group by all having sum(print) != 0
        ),
        both_builds as (
            select true as is_old, {columns}, [{cells}] as cells, [{identity}] as identity
            from old where hash(population, year) in (from seasons)
            union all select false, {columns}, [{cells}], [{identity}]
            from new where hash(population, year) in (from seasons)
        ),
        -- Equal records cancel out one for one, wherever they stand in the files.
        unmatched as (
            select * exclude (copy), row_number() over (partition by is_old, identity order by {place}) as turn
            from (
                from (
                    select *, row_number() over (partition by is_old, cells order by {place}) as copy from both_builds
                )
                qualify count(*) over (partition by cells, copy) = 1
            )
        ),
        -- The rest pair off by what they are of, or else by their place in the file.
        paired as (
            select *,
                if(count(*) over (partition by identity, turn) = 2, hash(identity, turn), hash({place})) as pair
            from unmatched
        ),
        pairs as (
            select arg_min(paired, is_old) as record,
                any_value(cells) filter (is_old) as old_cells, any_value(cells) filter (not is_old) as new_cells
            from paired group by pair
        )
        select
            case when old_cells is null then 'added' when new_cells is null then 'removed' else 'changed' end as change,
            {literal(kind)} as kind, record.source_file, record.source_sheet, record.source_row, record.population,
            record.site, record.year, record.date, {fields}[nth] as field, old_cells[nth] as old_value,
            new_cells[nth] as new_value
        from pairs, range(1, {len(fields) + 1}) as places (nth)
        where if(change = 'changed', old_cells[nth] is distinct from new_cells[nth], nth = {value})"""
