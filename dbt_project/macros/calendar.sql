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
