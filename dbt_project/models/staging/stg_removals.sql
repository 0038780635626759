with records as (
    {{ read_records(
        'removals',
        fields={
            'site': 'text', 'date': 'date', 'year': 'date', 'month': 'part', 'day': 'part',
            'age': 'text', 'sex': 'text', 'count': 'number', 'total': 'number',
            'effort': 'part', 'effort_unit': 'text', 'method': 'text', 'period': 'text', 'occasion': 'number',
            'percent': 'number',
        },
        measures=['count', 'total', 'percent'],
        required=[['date', 'year', 'occasion']],
    ) }}
),

dated as ({{ with_whole_dates('records') }}
),

-- A running total is read as its rise since the record before it, of the same site, method and class.
rises as (
    select
        dated.source_id,
        dated.source_row,
        {%- for field in ['count', 'total', 'effort'] %}
            case
                when list_contains(sources.running_totals, '{{ field }}')
                    then dated.{{ field }} - coalesce(lag(dated.{{ field }} ignore nulls) over series, 0)
            end as {{ field }},
        {%- endfor %}
        dated.item
    from dated
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    cross join {{ source('raw', 'settings') }} as settings
    where len(sources.running_totals) > 0 and dated.left_out is null
    window series as (
        partition by
            sources.source_number, dated.population, dated.site, dated.method, dated.age, dated.sex,
            case sources.restarts_each
                when 'season' then coalesce({{ season_of('dated.whole_date') }}, dated.stated_year)::varchar
                when 'period' then dated.period
            end
        order by
            coalesce(year(dated.whole_date), dated.stated_year), dated.whole_date, dated.occasion, dated.source_id,
            dated.source_row, dated.item
    )
),

separate as (
    select
        dated.* replace (
            coalesce(greatest(rises.count, 0 * rises.count), dated.count) as count,
            coalesce(greatest(rises.total, 0 * rises.total), dated.total) as total,
            coalesce(greatest(rises.effort, 0 * rises.effort), dated.effort) as effort
        ),
        least(rises.count, rises.total, rises.effort) < -1e-6 as has_fallen
    from dated
    left join rises using (source_id, source_row, item)
),

shared as (
    {{ with_shares_of_totals('separate') }}
)

select
    shared.source_id,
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
    year_beside,
    percent,
    has_fallen,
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
from shared
inner join {{ source('raw', 'sources') }} as sources using (source_id)
cross join {{ source('raw', 'settings') }} as settings
