{{ config(materialized='ephemeral') }}

with series as not materialized (
    select
        source_id as scope,
        source_row,
        item,
        amount,
        hash(population, year, date, class) as period,
        -- What would be the name of a total that runs through the sheet.
        coalesce(site, case when is_wide then 'row ' || source_row end, '') as name
    from {{ ref('int_amounts') }}
),

sums as (
    {{ sums_of_others('series') }}
)

select
    scope as source_id,
    source_row,
    item,
    amount,
    name,
    is_exact,
    is_near,
    is_certain,
    is_exact and is_usual and evidence >= 4.5 as is_likely
from sums
