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

{# The calendar year in which a month of the label 2018/19 falls. Where seasons are calendar years, it turns in July. #}
{% macro year_within_label(end_year, month) -%}
    ({{ end_year }} - ({{ month }} >= if(settings.start_month > 1, settings.start_month, 7))::integer)
{%- endmacro %}

{#
    Counts or removals, with their `date`, `year`, `month` and `day` made into one date where they give one.

    whole_date       null for a record with only a year or a season.
    stated_year      that year, or the year in which that season ends.
    is_season_label  whether it is a label such as 2018/19.
#}
{% macro with_whole_dates(records) -%}
    select
        * exclude (date, year, month, day, date_year, year_year, date_is_season, year_is_season, written_day, start_month),
        coalesce(records.date, records.year) is null as is_in_parts,
        coalesce(date_year, year_year) as stated_year,
        if(date_year is not null, date_is_season, year_is_season) as is_season_label,
        -- Beside a month, a bare year is a calendar year.
        if(is_season_label, {{ year_within_label('stated_year', 'month') }}, stated_year) as calendar_year,
        case when is_in_parts then try(make_date(calendar_year, month::integer, day::integer)) end as named_day,
        coalesce(records.date, records.year, named_day, make_date(calendar_year, month::integer, 15)) as whole_date,
        case when is_in_parts and month is null then written_month end as wrong_month,
        case when is_in_parts and whole_date is not null and named_day is null then written_day end as wrong_day
    from {{ records }} as records
    cross join (select start_month from {{ source('raw', 'settings') }}) as settings
{%- endmacro %}
