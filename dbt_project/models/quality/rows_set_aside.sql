{{ config(materialized='view') }}

select
    source_id,
    sources.kind,
    sources.source_file,
    sources.source_sheet,
    set_aside.source_row,
    set_aside.reason
from {{ ref('int_rows_set_aside') }} as set_aside
inner join {{ source('raw', 'sources') }} as sources using (source_id)
