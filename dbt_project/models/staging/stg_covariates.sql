with records as (
    {{ read_records(
        'covariates',
        fields={'year': 'year', 'name': 'text', 'value': 'number'},
        measures=['value'],
        required=[['year'], ['name']],
    ) }}
)

select
    records.* exclude (left_out),
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
