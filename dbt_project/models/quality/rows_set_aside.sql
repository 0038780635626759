with records as not materialized (
    {%- for model in record_models().split() %}
        select source_id, source_row, item, set_aside from {{ ref(model) }}
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

rejected as (
    {{ refused_records() }}
),

unused as (
    select source_id, source_row, set_aside as reason from records
    where set_aside is not null
    union all
    select source_id, source_row, reason from rejected
),

used as (
    select source_id, source_row
    from records
    anti join rejected using (source_id, source_row, item)
    where set_aside is null
)

-- A row of a wide sheet is set aside only when none of its cells is used.
select
    source_id,
    sources.kind,
    sources.source_file,
    sources.source_sheet,
    unused.source_row,
    coalesce(min(unused.reason) filter (where unused.reason != 'nothing recorded'), 'nothing recorded') as reason
from unused
anti join used using (source_id, source_row)
inner join {{ source('raw', 'sources') }} as sources using (source_id)
group by all
