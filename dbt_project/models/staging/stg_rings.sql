with records as (
    {{ read_records(
        'rings',
        fields={
            'ring': 'text', 'ringed': 'date', 'recovered': 'date', 'age': 'text', 'count': 'number',
            'recovery_year': 'year',
        },
        measures=['ring', 'ringed', 'recovered', 'count'],
        required=[['ringed', 'recovered']],
    ) }}
),

dated as (
    select
        * exclude (ringed_year, recovered_year, ringed_is_season, recovered_is_season, recovery_year),
        coalesce(year(ringed), ringed_year)::integer as year,
        coalesce(year(recovered), recovered_year, recovery_year)::integer as found_in
    from records
)

select
    dated.* exclude (left_out),
    {{ set_aside('coalesce(year, found_in)') }} as set_aside
from dated
cross join {{ source('raw', 'settings') }} as settings
