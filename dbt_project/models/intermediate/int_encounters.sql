with records as (
    {{ usable('stg_encounters') }}
),

spread as (
    select *, unnest(range(1, length(history) + 1))::integer as place
    from records
    where history is not null
),

met as (
    select
        source_id, source_row, item, population, ring, date, year, age, sex, group_name, event,
        coalesce(dead, 'alive') as state,
        coalesce(count, 1) as animals,
        -- A batch has no ring, and so is met once.
        coalesce(upper(replace(ring, ' ', '')), 'row ' || {{ record_key() }}) as animal
    from records
    where history is null

    union all by name

    select
        source_id, source_row, item, population, ring, age, sex, group_name,
        first_year + place - 1 as year,
        if(count < 0 and not contains(history[place + 1:], '1'), 'removed', 'alive') as state,
        abs(coalesce(count, 1)) as animals,
        'row ' || {{ record_key() }} as animal
    from spread
    where history[place] = '1'

    union all by name

    select
        source_id, source_row, item, population, ring, age, sex, group_name,
        recovered as year,
        'dead' as state,
        abs(coalesce(count, 1)) as animals,
        'row ' || {{ record_key() }} as animal
    from records
    where history is not null and recovered is not null
),

-- A winter's catches run over New Year, and must not be taken for two years.
calendars as (
    select
        population,
        coalesce(
            max(sources.occasion_starts),
            if(countif(month(date) in (11, 12, 1, 2)) > countif(month(date) between 5 and 8), 7, 1)
        ) as occasion_starts
    from met
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    where state = 'alive'
    group by population
),

placed as (
    select
        met.* exclude (year),
        met.year + coalesce(occasion_starts between 2 and month(met.date), false)::integer as year,
        calendars.occasion_starts,
        state in ('dead', 'shot') as is_dead,
        -- With only a year, a death is put at its end and a ringing at its start.
        coalesce(met.date, make_date(met.year, if(is_dead, 12, 1), if(is_dead, 31, 1))) as earliest,
        coalesce(met.date, make_date(met.year, 12, 31)) as latest
    from met
    left join calendars using (population)
    cross join {{ source('raw', 'settings') }} as settings
    where met.year <= coalesce(settings.through_year, met.year)
),

compared as (
    select
        *,
        min(earliest) filter (where is_dead) over life as died_on,
        min(earliest) filter (where event = 'ringed') over life as ringed_on,
        countif(is_dead) over life as deaths,
        count(distinct earliest) filter (where event = 'ringed') over life as ringings,
        bool_or(state in ('alive', 'removed')) over life as was_alive,
        last_value(nullif(sex, 'unknown') ignore nulls) over (
            life order by earliest, source_id, source_row rows between unbounded preceding and 1 preceding
        ) as last_sex,
        case
            when regexp_full_match(animal, '[?.*-]+|UN(KNOWN|RINGED|BANDED|MARKED|READ|TAGGED)|NONE|NORING|N/?A')
                then 'no_ring'
            when state != 'unsure' and earliest > died_on then 'met_after_death'
            when is_dead and deaths > 1 then 'met_after_death'
            when latest < ringed_on then 'met_before_ringing'
            when event = 'ringed' and ringings > 1 then 'ringed_again'
            when is_dead and not was_alive then 'never_ringed'
        end as fault
    from placed
    window life as (partition by population, animal)
)

select
    * exclude (earliest, latest, deaths, ringings, was_alive),
    coalesce(min(fault) over (partition by population, animal), if(state = 'unsure', 'unsure', null)) as left_out
from compared
