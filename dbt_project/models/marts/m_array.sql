with sources as (select * from {{ source('raw', 'sources') }}),

rings as (
    {{ usable('int_ring_histories') }}
),

birds as (
    select
        ringing.source_id,
        ringing.population,
        ringing.age,
        ringing.year,
        coalesce(ringing.died_in, recovery.died_in) as died_in,
        coalesce(ringing.count, 1) as count
    from rings as ringing
    left join rings as recovery
        on upper(replace(ringing.ring, ' ', '')) = upper(replace(recovery.ring, ' ', '')) and recovery.year is null
    where ringing.year is not null

    union all

    select source_id, population, age, year, died_in, count
    from ({{ usable('stg_m_array') }})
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
    sum(count)::bigint as birds
from bounded
where count > 0
group by all
order by all
