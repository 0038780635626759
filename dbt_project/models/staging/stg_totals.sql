with records as (
    {{ read_records(
        'totals',
        fields={'year': 'year', 'total': 'number', 'se': 'number'},
        measures=['total'],
        required=[['year']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
