with records as (
    {{ read_records(
        'removals',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'age': 'text', 'sex': 'text',
            'count': 'number', 'total': 'number',
        },
        measures=['count', 'total'],
        required=[['date', 'year']],
    ) }}
),

dated as (
    select
        * exclude (date, year),
        coalesce(date, year) as removal_date
    from records
)

select
    dated.source_id,
    source_row,
    -- Classes under one total stand or fall together, so they are one item.
    case when total is null then item else 0 end as item,
    item_column,
    population,
    site,
    removal_date as date,
    coalesce({{ season_of('removal_date') }}, date_year, year_year) as year,
    coalesce(age, 'unknown') as age,
    coalesce(sex, 'unknown') as sex,
    count,
    total,
    qualifier,
    {{ set_aside_by_month('year', 'removal_date') }} as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
