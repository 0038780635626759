-- A row for a missed visit describes its site too.
select
    population,
    site,
    year,
    weight,
    stratum,
    min({ 'source_id': source_id, 'source_row': source_row }) as place
from {{ ref('stg_counts') }}
where
    coalesce(set_aside, 'nothing recorded') = 'nothing recorded' and year is not null
    and (weight is not null or stratum is not null)
    and exists (
        select 1 from {{ source('raw', 'source_fields') }}
        where field in ('weight', 'stratum')
    )
group by all
