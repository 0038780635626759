with animals as (
    select population, years, age, sex, sexed_in, group_name, removed_in, sum(animals) as animals
    from {{ ref('int_marked_animals') }}
    where not is_of_partial_records
    group by all
),

releases as (
    select *, unnest(years) as released_year, generate_subscripts(years, 1) as place
    from animals
),

cells as (
    select
        population,
        if(place = 1, age, 'adult') as age,
        -- A sex that is learnt later is known only for survivors, so it must not reach back.
        if(released_year >= sexed_in, sex, null) as sex,
        group_name,
        place = 1 as is_first_release,
        released_year,
        years[place + 1] as recaptured_year,
        max(years[-1]) over (partition by population) as last_year,
        animals
    from releases
    qualify released_year is distinct from removed_in

    union all by name

    select
        population,
        if(age in ('immature', 'egg'), 'immature', 'adult') as age,
        sex,
        group_name,
        year as released_year,
        recaptured_year,
        max(recaptured_year) over (partition by source_id, population) as last_year,
        count as animals
    from ({{ usable('stg_live_m_array') }})
),

bounded as (
    select cells.* replace (least(cells.last_year, settings.through_year) as last_year)
    from cells
    cross join {{ source('raw', 'settings') }} as settings
),

recapturing as (
    select population from bounded
    where recaptured_year <= last_year and animals > 0
)

select
    population,
    age,
    coalesce(sex, 'unknown') as sex,
    group_name,
    is_first_release,
    released_year,
    case when recaptured_year <= last_year then recaptured_year end as recaptured_year,
    last_year,
    sum(animals)::bigint as animals
from bounded
-- Animals that were never met alive again say nothing of recapture.
where animals > 0 and population in (select population from recapturing)
group by all
order by all
