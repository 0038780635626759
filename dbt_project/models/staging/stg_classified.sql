with records as (
    {{ read_records(
        'classified',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'part', 'day': 'part',
            'age': 'text', 'sex': 'text', 'count': 'number', 'total': 'number', 'percent': 'number',
        },
        measures=['count', 'percent', 'total'],
        required=[['date', 'year']],
    ) }}
),

shared as (
    {{ with_shares_of_totals('records') }}
),

dated as ({{ with_whole_dates('shared') }}
)

select
    dated.source_id,
    source_row,
    item,
    item_column,
    population,
    site,
    whole_date as date,
    coalesce({{ season_of('whole_date') }}, stated_year) as year,
    coalesce(age, 'unknown') as age,
    coalesce(sex, 'unknown') as sex,
    count,
    qualifier,
    wrong_month,
    wrong_day,
    lacks_year,
    year_beside,
    total as examined,
    percent,
    coalesce(
        {{ set_aside_by_month('year', 'whole_date') }},
        case when dated.age = 'egg' then 'eggs are not a class' end,
        case when count is null and percent is null and findings is null then 'nothing recorded' end,
        -- The other classes of such a row would pass for the whole flock.
        case
            when
                findings is null
                and bool_or(
                    sources.is_wide and item_column is null and count is null and percent is null and total is null
                    and (age != 'unknown' or sex != 'unknown')
                ) over (partition by dated.source_id, source_row)
                then 'no total to take the rest from'
        end
    ) as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
