with records as (
    {{ read_records(
        'counts',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'part', 'day': 'part', 'visit': 'text',
            'count': 'number', 'male_like': 'number', 'female_like': 'number', 'weight': 'number',
            'stratum': 'text',
        },
        measures=['count', 'male_like', 'female_like'],
        required=[['date', 'year']],
    ) }}
),

dated as ({{ with_whole_dates('records') }}
)

select
    dated.source_id,
    source_row,
    item,
    item_column,
    population,
    site,
    visit,
    whole_date as date,
    case
        when whole_date is not null then {{ season_of('whole_date') }}
        when is_season_label and settings.start_month = 1
            then {{ year_within_label('stated_year', 'settings.census_months[-1]') }}
        else stated_year
    end as year,
    count,
    qualifier,
    male_like,
    female_like,
    case when written_month is not null then wrong_month is not null end as has_wrong_month,
    wrong_month,
    wrong_day,
    is_month_only,
    lacks_year,
    year_beside,
    weight,
    stratum,
    {{ set_aside_by_month('year', 'whole_date') }} as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
