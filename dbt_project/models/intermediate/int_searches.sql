with sources as (select * from {{ source('raw', 'sources') }}),

items as (
    select * from {{ ref('int_removal_items') }}
    anti join {{ ref('int_rejected_records') }} using (source_id, source_row, item)
    where set_aside is null and population in (
            select population from {{ ref('int_removal_items') }}
            where effort is not null or occasion is not null
        )
),

eggs as (
    select source_id, source_row, item, {{ exact_sum('count') }} as eggs
    from {{ ref('stg_removals') }}
    where age = 'egg'
    group by all
),

-- The cells of a wide row share its effort.
by_row as (
    select
        source_id,
        source_row,
        {{ search_key() }},
        likely_date,
        method,
        effort_unit,
        written_unit,
        effort as written_effort,
        case when count(*) = 1 then min(class) end as class,
        {{ exact_sum('removed - coalesce(eggs, 0)') }} as removed
    from items
    left join eggs using (source_id, source_row, item)
    group by all
),

-- Rows that differ only in the class of their animals are one search, with its effort written on each.
compared as (
    select
        by_row.*,
        sources.same_effort,
        bool_and(removed = 1) over (partition by source_id) as is_by_animal,
        count(*) over alike as rows_alike,
        count(distinct class) over alike = rows_alike as differs_by_class,
        row_number() over (alike order by source_row) = 1 as is_first,
        (sum(removed::decimal(18, 8)) over alike)::double as removed_alike
    from by_row
    inner join sources using (source_id)
    window alike as (partition by source_id, {{ search_key() }}, method, effort_unit, written_effort)
),

judged as (
    select
        *,
        coalesce(same_effort = 'once', differs_by_class) and written_effort > 0 as is_shared,
        same_effort is null and written_effort > 0 and rows_alike > 1 and (differs_by_class or is_by_animal)
            as may_be_shared
    from compared
)

select
    source_id,
    source_row,
    {{ search_key() }},
    likely_date,
    method,
    effort_unit,
    written_unit,
    written_effort,
    if(written_effort = 0 and removed > 0, null, written_effort) as effort,
    if(is_shared, removed_alike, removed) as removed,
    coalesce(is_shared, false) as is_shared,
    coalesce(may_be_shared and is_first, false) as may_be_shared,
    rows_alike
from judged
where is_first or is_shared is not true
