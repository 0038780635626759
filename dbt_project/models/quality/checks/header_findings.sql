select
    source_id,
    header as item_column,
    if(says_percent, 'percent_as_count', 'running_total') as check_name,
    '"' || header || '" is read as '
    || if(field = 'effort', 'the effort of each row.', 'a number of animals.') as detail
from {{ source('raw', 'number_columns') }}
inner join {{ source('raw', 'sources') }} as sources using (source_id)
where
    (says_percent and field not in ('percent', 'effort') and sources.kind not in ('totals', 'indices', 'covariates'))
    or (says_running and sources.kind = 'removals' and sources.running_totals is null)
