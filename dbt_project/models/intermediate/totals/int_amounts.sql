{{ config(materialized='new_view') }}

with amounts as not materialized (
    select
        source_id, source_row, item, item_column, population, site, date, is_month_only, year,
        null as class,
        count as amount
    from {{ ref('stg_counts') }}
    where set_aside is null

    union all

    select
        source_id, source_row, item, item_column, population, site, date, is_month_only, year,
        class,
        removed as amount
    from {{ ref('int_removal_items') }}
    -- Catches that halve from pass to pass look just like a total and its parts.
    where set_aside is null and occasion is null
)

select amounts.*, sources.source_number, sources.is_wide
from amounts
inner join {{ source('raw', 'sources') }} as sources using (source_id)
where amounts.amount > 0 and sources.finds_totals
