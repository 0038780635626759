{{ config(materialized='new_view') }}

select
    encounters.population,
    encounters.ring,
    encounters.date,
    encounters.year,
    coalesce(encounters.age, 'unknown') as age,
    coalesce(encounters.sex, 'unknown') as sex,
    encounters.group_name,
    encounters.is_dead as dead,
    encounters.state,
    encounters.animals::bigint as count,
    encounters.left_out,
    sources.source_file,
    sources.source_sheet,
    encounters.source_row
from {{ ref('int_encounters') }} as encounters
inner join {{ source('raw', 'sources') }} as sources using (source_id)
order by encounters.source_id, encounters.source_row, encounters.item, encounters.year, encounters.is_dead
