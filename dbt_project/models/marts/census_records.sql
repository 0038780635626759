{{ config(materialized='new_view') }}

select
    records.population,
    records.year,
    records.site,
    records.date,
    records.count,
    records.qualifier,
    sources.source_file,
    sources.source_sheet,
    records.source_row,
    records.share
from {{ ref('int_census_records') }} as records
inner join {{ source('raw', 'sources') }} as sources using (source_id)
