with records as (
    {{ read_records(
        'clutches',
        fields={'year': 'year', 'eggs': 'number'},
        measures=['eggs'],
        required=[['year']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
