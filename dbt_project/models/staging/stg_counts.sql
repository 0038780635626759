with records as (
    {{ read_records(
        'counts',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'number', 'visit': 'text',
            'count': 'number', 'male_like': 'number', 'female_like': 'number',
        },
        measures=['count', 'male_like', 'female_like'],
        required=[['date', 'year']],
    ) }}
),

dated as (
    select
        * exclude (date, year, month),
        -- Beside a month, a year is a calendar year. Alone, it names a season.
        coalesce(
            date, year, case when month between 1 and 12 then make_date(year_year, month::integer, 15) end
        ) as count_date,
        month not between 1 and 12 as has_wrong_month
    from records
)

select
    dated.source_id,
    source_row,
    item,
    item_column,
    population,
    site,
    visit,
    count_date as date,
    coalesce({{ season_of('count_date') }}, date_year, year_year) as year,
    count,
    qualifier,
    male_like,
    female_like,
    has_wrong_month,
    {{ set_aside_by_month('year', 'count_date') }} as set_aside,
    findings
from dated
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
