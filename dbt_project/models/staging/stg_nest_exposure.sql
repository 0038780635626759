with records as (
    {{ read_records(
        'nest_exposure',
        fields={'year': 'year', 'exposure_days': 'number', 'failures': 'number'},
        measures=['failures', 'exposure_days'],
        required=[['year'], ['exposure_days'], ['failures']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
