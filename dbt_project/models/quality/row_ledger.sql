-- Each figure is counted on its own, so that the tests on their sums can fail.
with sources as (select * from {{ source('raw', 'sources') }}),

refused as not materialized (
    {{ refused_records() }}
),

used_records as not materialized (
    {%- for model in record_models().split() %}
        select source_id, source_row from ({{ usable(model, 'refused') }})
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

used as (
    select source_id, count(*) as rows_used
    from used_records
    where source_id in (
            select source_id from sources
            where not is_wide
        )
    group by source_id

    union all

    select source_id, count(distinct source_row) as rows_used
    from used_records
    where source_id in (
            select source_id from sources
            where is_wide
        )
    group by source_id
),

set_aside as (
    select source_id, count(*) as rows_set_aside
    from {{ ref('rows_set_aside') }}
    group by source_id
),

removals_read as (
    select
        source_id,
        {{ exact_sum('removed') }} as removed_read,
        {{ exact_sum('removed', 'set_aside is not null or rejected.reason is not null') }} as removed_set_aside
    from {{ ref('int_removal_items') }}
    left join {{ ref('int_rejected_records') }} as rejected using (source_id, source_row, item)
    group by source_id
),

removals_used as (
    select
        source_id,
        {{ exact_sum('count', "age != 'egg'") }} as birds_used,
        {{ exact_sum('count', "age = 'egg'") }} as eggs_used
    from {{ ref('removal_records') }}
    where year is not null or occasion is not null
    group by source_id
),

counted as (
    select
        source_id,
        (sum(counts) filter (where is_usable))::bigint as counts_usable,
        (sum(counts) filter (where is_in_census))::bigint as counts_in_census,
        {{ exact_sum('animals') }} as counted_read,
        {{ exact_sum('animals', 'is_in_census') }} as counted_in_census
    from {{ ref('census_ledger') }}
    group by source_id
)

select
    source_id,
    sources.kind,
    sources.source_file,
    sources.source_sheet,
    sources.rows_read,
    coalesce(used.rows_used, 0) as rows_used,
    coalesce(set_aside.rows_set_aside, 0) as rows_set_aside,
    {%- for name in ['removed_read', 'birds_used', 'eggs_used', 'removed_set_aside'] %}
        case when sources.kind = 'removals' then coalesce({{ name }}, 0) end as {{ name }},
    {%- endfor %}
{%- for name in ['counts_usable', 'counts_in_census', 'counted_read', 'counted_in_census'] %}
    case when sources.kind = 'counts' then coalesce({{ name }}, 0) end as {{ name }}{{ ',' if not loop.last }}
{%- endfor %}
from sources
left join used using (source_id)
left join set_aside using (source_id)
left join removals_read using (source_id)
left join removals_used using (source_id)
left join counted using (source_id)
order by source_id
