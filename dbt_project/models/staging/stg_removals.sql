with records as (
    {{ read_records(
        'removals',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'part', 'day': 'part',
            'age': 'text', 'sex': 'text', 'count': 'number', 'total': 'number',
        },
        measures=['count', 'total'],
        required=[['date', 'year']],
    ) }}
),

dated as ({{ with_whole_dates('records') }}
)

select
    dated.source_id,
    source_row,
    -- Classes under one total stand or fall together, so they are one item.
    case when total is null then item else 0 end as item,
    item_column,
    population,
    site,
    whole_date as date,
    -- A season that runs over New Year is a hunting season, and the middle of one is November.
    coalesce(
        whole_date, case when is_season_label then make_date({{ year_within_label('stated_year', 11) }}, 11, 15) end
    ) as likely_date,
    coalesce({{ season_of('likely_date') }}, stated_year) as year,
    coalesce(age, 'unknown') as age,
    coalesce(sex, 'unknown') as sex,
    count,
    total,
    qualifier,
    wrong_month,
    wrong_day,
    is_month_only,
    lacks_year,
    {{ set_aside_by_month('year', 'whole_date') }} as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
