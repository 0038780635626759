with sources as (select * from {{ source('raw', 'sources') }}),

rings as (
    {{ usable('int_ring_histories') }}
),

cells as (
    {{ usable('stg_m_array') }}
),

-- Live encounters alone are no study of recoveries.
marked as (
    select *, bool_or(is_shot) over (partition by population) as names_cause
    from {{ ref('int_marked_animals') }}
    where not is_of_partial_records
    qualify bool_or(found_in is not null) over (partition by population) and removed_in is null
),

birds as (
    select
        ringing.source_id,
        ringing.population,
        ringing.age,
        ringing.year,
        coalesce(ringing.died_in, recovery.died_in) as died_in,
        coalesce(ringing.count, 1) as count,
        true as is_shot
    from rings as ringing
    left join rings as recovery
        on upper(replace(ringing.ring, ' ', '')) = upper(replace(recovery.ring, ' ', '')) and recovery.year is null
    where ringing.year is not null and not ringing.is_of_partial_records

    union all

    select source_id, population, age, year, died_in, count, true as is_shot from cells

    union all

    select source_id, population, age, year, null as died_in, max(marked) - sum(count) as count, true as is_shot
    from cells
    group by source_id, population, age, year
    having count(died_in) = count(*)

    union all

    select
        source_id,
        population,
        age,
        marked.first_year as year,
        coalesce(marked.first_year + floor((found_on - first_date) / 365.25)::integer, found_in - sources.recovery_lag)
            as died_in,
        animals as count,
        is_shot or not names_cause as is_shot
    from marked
    inner join sources using (source_id)
),

-- "Never recovered" means not by the last year in which a death could have been reported.
bounded as (
    select
        birds.*,
        least(
            settings.through_year,
            coalesce(
                sources.last_year,
                max(greatest(birds.died_in, birds.year - sources.recovery_lag))
                    over (partition by sources.source_number, birds.population)
            )
        ) as last_year
    from birds
    inner join sources using (source_id)
    cross join {{ source('raw', 'settings') }} as settings
)

select
    population,
    if(age in ('immature', 'egg'), 'immature', 'adult') as age,
    year as ringed_year,
    case when died_in <= last_year then died_in end as recovered_year,
    last_year,
    sum(count)::bigint as birds,
    coalesce(sum(count) filter (where not is_shot and died_in <= last_year), 0)::bigint as not_shot
from bounded
where count > 0
group by all
order by all
