with records as (
    {{ read_records(
        'nest_visits',
        fields={
            'year': 'year', 'found': 'day', 'last_active': 'day', 'last_check': 'day',
            'fate': 'text', 'count': 'number',
        },
        measures=['found', 'last_active', 'last_check', 'fate'],
        required=[['found'], ['last_active'], ['last_check'], ['fate']],
    ) }}
),

nests as (
    select * exclude (found_on) replace (coalesce(year, year(found_on))::integer as year)
    from records
    where {{ has_field('found') }}
),

logged as (
    {{ read_records(
        'nest_visits',
        fields={'year': 'year', 'nest': 'text', 'date': 'day', 'status': 'text'},
        measures=['date', 'status'],
        required=[['nest'], ['date'], ['status']],
    ) }}
),

visits as (
    select
        logged.*,
        sources.source_number,
        logged.left_out is null and logged.date is not null and logged.status is not null as is_sound,
        -- A nest's name, such as a box's, is used again in the next breeding season.
        logged.date - lag(logged.date) over named > 120 as is_new_season,
        -- It is also used again for a later attempt, which is active after the last one has ended.
        logged.status = 'active' and lag(logged.status) over named != 'active' as is_new_brood
    from logged
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    where not {{ has_field('found') }}
    window named as (
        partition by sources.source_number, logged.population, logged.nest, logged.year, is_sound
        order by logged.date, logged.source_row
    )
),

attempts as (
    select
        *,
        sum(coalesce(is_new_season or is_new_brood, false)::integer) over named as attempt
    from visits
    window named as (partition by source_number, population, nest, year, is_sound order by date, source_row)
),

-- Every visit carries its nest's whole history, and the first one counts the nest.
followed as (
    select
        source_id, source_row, item, item_column, population, qualifier, findings,
        coalesce(year, year(min(date_on) over whole))::integer as year,
        min(date) over whole as found,
        min(date) filter (where status = 'survived') over whole as succeeded_on,
        min(date) filter (where status = 'failed') over whole as failed_on,
        coalesce(succeeded_on, max(date) filter (where status = 'active') over whole) as last_active,
        coalesce(succeeded_on, failed_on, last_active) as last_check,
        if(succeeded_on is null and failed_on is not null, 'failed', 'survived') as fate,
        (row_number() over (whole order by date, source_row) = 1)::double as count,
        coalesce(
            left_out,
            case when is_sound and not bool_or(status = 'active') over whole then 'the nest was never seen active' end
        ) as left_out,
        is_sound
    from attempts
    window whole as (partition by source_number, population, nest, attempts.year, is_sound, attempt)
),

both_forms as (
    select * from nests
    union all by name
    select
        * exclude (succeeded_on, failed_on, is_sound) replace (
            if(is_sound, found, null) as found,
            if(is_sound, last_active, null) as last_active,
            if(is_sound, last_check, null) as last_check
        )
    from followed
)

select
    both_forms.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from both_forms
cross join {{ source('raw', 'settings') }} as settings
