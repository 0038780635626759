{{ config(materialized='ephemeral') }}

with amounts as not materialized (
    select *, hash(population, year, date, class) as on_date from {{ ref('int_amounts') }}
),

districts as (
    select * from {{ source('raw', 'other_columns') }}
    where role = 'part'
),

series as not materialized (
    select
        source_id, source_row, item, amount,
        source_id::bigint << 12 as scope,
        on_date as period,
        -- What would be the name of a total that runs through the sheet.
        coalesce(site, case when is_wide then 'row ' || source_row end, '') as name
    from amounts

    union all

    -- A subtotal is the sum of its own district, which may be the first part of the site's name.
    select
        source_id, source_row, item, amount,
        (source_id::bigint << 12) + 1 as scope,
        hash(on_date, regexp_replace(site, ' / [^/]*$', '')) as period,
        regexp_replace(site, '^.* / ', '') as name
    from amounts
    where contains(site, ' / ')

    union all

    -- Or the district may be in a column that is not read.
    select
        source_id, source_row, amounts.item, amounts.amount,
        (source_id::bigint << 12) + 1 + districts.place as scope,
        hash(amounts.on_date, other_cells.cells[districts.place]) as period,
        coalesce(amounts.site, '') as name
    from amounts
    inner join districts using (source_id)
    inner join {{ source('raw', 'other_cells') }} as other_cells using (source_id, source_row)
),

sums as (
    {{ sums_of_others('series') }}
)

select
    source_id,
    source_row,
    item,
    amount,
    name,
    is_exact,
    is_near,
    is_certain,
    is_exact and is_usual and evidence >= 4.5 as is_likely
from sums
qualify row_number() over (
        partition by source_id, source_row, item
        order by is_certain desc, is_likely desc, is_near desc, is_exact desc, scope asc
    ) = 1
