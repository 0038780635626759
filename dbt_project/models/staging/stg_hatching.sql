with records as (
    {{ read_records(
        'hatching',
        fields={'year': 'year', 'laid': 'number', 'hatched': 'number'},
        measures=['hatched', 'laid'],
        required=[['year'], ['laid'], ['hatched']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
