with records as (
    {{ read_records(
        'productivity',
        fields={'year': 'year', 'broods': 'number', 'young': 'number'},
        measures=['young'],
        required=[['year']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
