{{ config(materialized='new_view') }}

select
    counts.population,
    counts.site,
    counts.date,
    counts.year,
    counts.count,
    counts.qualifier,
    counts.male_like,
    counts.female_like,
    counts.is_classified,
    sources.source_file,
    sources.source_sheet,
    counts.source_row
from {{ ref('int_counts') }} as counts
inner join {{ source('raw', 'sources') }} as sources using (source_id)
