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

dated as (select * exclude (found_on) replace (coalesce(year, year(found_on))::integer as year) from records)

select
    dated.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from dated
cross join {{ source('raw', 'settings') }} as settings
