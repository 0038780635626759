with records as (
    {{ read_records(
        'encounters',
        fields={
            'ring': 'text', 'date': 'date', 'year': 'date', 'age': 'text', 'sex': 'text', 'dead': 'text',
            'event': 'text', 'group': 'text', 'count': 'number', 'history': 'text', 'recovered': 'year',
        },
        measures=['ring', 'date', 'year', 'count', 'history'],
        required=[['date', 'year', 'history']],
    ) }}
),

dated as (
    select
        records.* exclude (date, year, date_year, year_year, date_is_season, year_is_season, "group"),
        records."group" as group_name,
        coalesce(records.date, records.year) as date,
        coalesce(
            coalesce(sources.first_year, 1) + nullif(strpos(records.history, '1'), 0) - 1,
            year(coalesce(records.date, records.year)), records.date_year, records.year_year
        )::integer as year,
        coalesce(sources.first_year, 1) as first_year,
        case when records.date is not null then records.year_year end as year_beside
    from records
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
)

select
    dated.* exclude (left_out),
    coalesce({{ set_aside('year') }}, case when count = 0 then 'nothing recorded' end) as set_aside
from dated
cross join {{ source('raw', 'settings') }} as settings
