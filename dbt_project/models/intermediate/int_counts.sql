{{ config(materialized='new_view') }}

with counts as (
    {{ usable('stg_counts') }}
)

select
    counts.* exclude (
        has_wrong_month, wrong_month, wrong_day, is_month_only, lacks_year, year_beside, visit, weight, stratum
    ),
    {{ record_key() }} as record_key,
    -- Rows of one site and date that share this are parts of one count.
    case
        when sources.same_date = 'sum' then 'source ' || sources.source_number
        else source_id || ': ' || counts.visit
    end as visit,
    -- A blank class is not zero, unless the other class already makes up the whole count.
    (male_like is not null and female_like is not null)
    or coalesce(coalesce(male_like, female_like) >= count, false) as is_classified
from counts
inner join {{ source('raw', 'sources') }} as sources using (source_id)
