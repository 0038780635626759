with records as (
    {{ read_records(
        'live_m_array',
        fields={
            'released_year': 'year', 'recaptured_year': 'year', 'age': 'text', 'sex': 'text', 'group': 'text',
            'count': 'number',
        },
        measures=['count'],
        required=[['released_year'], ['recaptured_year']],
    ) }}
)

select
    records.* exclude (left_out, released_year, "group"),
    records."group" as group_name,
    records.released_year as year,
    {{ set_aside('year') }} as set_aside
from records
cross join {{ source('raw', 'settings') }} as settings
