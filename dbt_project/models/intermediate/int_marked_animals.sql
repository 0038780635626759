with encounters as (
    select * from {{ ref('int_encounters') }}
    where left_out is null
),

animals as (
    select
        population,
        animal,
        min(source_id) as source_id,
        max(animals)::bigint as animals,
        count(*) > 1 as is_met_again,
        min(year) filter (where not is_dead) as first_year,
        min(date) filter (where not is_dead) as first_date,
        arg_min(coalesce(age, 'unknown'), (is_dead, year, date, source_row)) as first_age,
        arg_min(group_name, (year, date, source_row)) filter (where group_name is not null) as group_name,
        list_sort(list(distinct year) filter (where not is_dead)) as years,
        min(year) filter (where sex in ('male', 'female')) as sexed_in,
        case when count(distinct sex) filter (where sex != 'unknown') = 1 then min(sex) end as sex,
        min(year) filter (where state = 'removed') as removed_in,
        min(year) filter (where is_dead) as found_in,
        min(date) filter (where is_dead) as found_on,
        bool_or(state = 'shot') as is_shot
    from encounters
    group by population, animal
),

-- A scheme's file of recoveries lacks the many animals that were never heard of again.
partial as (
    select population
    from animals
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    group by population
    having
        count(*) >= 30 and not bool_or(sources.all_marked)
        and sum(animals) filter (where is_met_again) >= 0.98 * sum(animals)
)

select
    * exclude (first_age),
    if(first_age in ('immature', 'egg', '0'), 'immature', 'adult') as age,
    population in (select population from partial) as is_of_partial_records
from animals
