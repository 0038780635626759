with sources as (select * from {{ source('raw', 'sources') }}),

-- These sources gave nothing for a reason that is reported elsewhere, or was asked for.
explained as (
    select source_id from ({{ refused_records() }})
    union
    select source_id from {{ ref('rows_set_aside') }}
    where reason = 'after the last season asked for'
)

select
    min(source_id) as source_id,
    'no_records' as check_name,
    'Source ' || sources.source_number || ' (' || min(sources.kind) || ') has '
    || sum(row_ledger.rows_read) || ' rows and none can be used.' as detail
from {{ ref('row_ledger') }} as row_ledger
inner join sources using (source_id)
left join explained using (source_id)
group by sources.source_number
having sum(row_ledger.rows_used) = 0 and count(explained.source_id) = 0
