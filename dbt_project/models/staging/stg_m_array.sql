with records as (
    {{ read_records(
        'm_array',
        fields={'ringed_year': 'year', 'recovered_year': 'year', 'age': 'text', 'count': 'number', 'marked': 'number'},
        measures=['count'],
        required=[['ringed_year'], ['recovered_year']],
    ) }}
)

select
    records.* exclude (left_out, ringed_year, recovered_year),
    records.ringed_year as year,
    records.recovered_year - sources.recovery_lag as died_in,
    {{ set_aside('year') }} as set_aside
from records
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
