{# These read `settings`, which the calling query joins from raw.settings. #}

{% macro starts_season(month) -%}
    (settings.start_month > 1 and {{ month }} >= settings.start_month)::integer
{%- endmacro %}

{% macro season_of(date) -%}
    (year({{ date }}) + {{ starts_season('month(' ~ date ~ ')') }})::integer
{%- endmacro %}

{% macro mid_month(season, month) -%}
    make_date({{ season }} - {{ starts_season(month) }}, {{ month }}, 15)
{%- endmacro %}

{#
    The calendar year in which a month of the label 2018/19 falls. It starts in `label_start` if that is not null, and
    otherwise with the study's seasons or, where those are calendar years, in July.
#}
{% macro year_within_label(end_year, month, label_start='null') -%}
    ({{ end_year }} - ({{ month }} >= coalesce({{ label_start }}, nullif(settings.start_month, 1), 7))::integer)
{%- endmacro %}

{#
    Counts or removals, with their `date`, `year`, `month` and `day` made into one date where they give one.

    whole_date       null for a record with only a year or a season.
    stated_year      that year, or the year in which that season ends.
    is_season_label  whether it is a label such as 2018/19.
    is_month_only    whether the 15th stands in for a day that is not given.
    lacks_year       whether it has a date such as 14 Jan, and no year beside it.
    year_beside      the year that stands beside a whole date, in a column of its own.
#}
{% macro with_whole_dates(records) -%}
    select
        records.* exclude (
            date, year, month, day, date_year, year_year, date_is_season, year_is_season, date_parts, year_parts,
            written_day
        ),
        coalesce(records.date, records.year) is null as is_in_parts,
        coalesce(date_year, year_year) as stated_year,
        if(date_year is not null, date_is_season, year_is_season) as is_season_label,
        coalesce(date_parts.month, month)::integer as stated_month,
        coalesce(date_parts.day, day)::integer as stated_day,
        -- Beside a month, a bare year is a calendar year.
        if(is_season_label, {{ year_within_label('stated_year', 'stated_month', 'label_start') }}, stated_year)
            as calendar_year,
        case when is_in_parts then try(make_date(calendar_year, stated_month, stated_day)) end as named_day,
        coalesce(records.date, records.year, named_day, make_date(calendar_year, stated_month, 15)) as whole_date,
        case when is_in_parts and stated_month is null then written_month end as wrong_month,
        case
            when is_in_parts and whole_date is not null and named_day is null
                then coalesce(written_day, stated_day::varchar)
        end as wrong_day,
        whole_date is not null
        and if(is_in_parts, named_day is null, if(records.date is null, year_parts.lacks_day, date_parts.lacks_day))
            as is_month_only,
        date_parts.month is not null and whole_date is null as lacks_year,
        case when records.date is not null then year_year end as year_beside
    from {{ records }} as records
    inner join (select source_id, label_start from {{ source('raw', 'sources') }}) using (source_id)
    cross join (select start_month from {{ source('raw', 'settings') }}) as settings
{%- endmacro %}

{# The mean of some dates, by weight. A group with no weight gives its first. #}
{% macro mean_date(date, weight) -%}
    coalesce(
        date '1970-01-01'
        + round(sum(({{ date }} - date '1970-01-01') * {{ weight }}::decimal(28, 6)) / nullif(sum({{ weight }}::decimal(28, 6)), 0))::integer,
        min({{ date }})
    )
{%- endmacro %}
