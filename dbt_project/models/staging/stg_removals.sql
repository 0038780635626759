with records as (
    {{ read_records(
        'removals',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'part', 'day': 'part',
            'age': 'text', 'sex': 'text', 'count': 'number', 'total': 'number',
            'effort': 'part', 'effort_unit': 'text', 'method': 'text', 'period': 'text', 'occasion': 'number',
        },
        measures=['count', 'total'],
        required=[['date', 'year', 'occasion']],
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
    coalesce(written_effort, effort_unit) as written_unit,
    effort / case written_unit when 'minutes' then 60 when 'seconds' then 3600 when 'metres' then 1000 else 1 end
        as effort,
    case
        when written_unit in ('minutes', 'seconds', 'clock') then 'hours'
        when written_unit = 'metres' then 'km'
        else written_unit
    end as effort_unit,
    method,
    period,
    occasion::bigint as occasion,
    {{ set_aside_by_month('year', 'whole_date') }} as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
