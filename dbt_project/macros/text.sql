{# Text with plain single spaces and no invisible characters. #}
{% macro tidy(text) -%}
    trim(regexp_replace(
        regexp_replace(nfc_normalize({{ text }}), '[\x{200B}\x{FEFF}]', '', 'g'), '[\s\p{Z}]+', ' ', 'g'
    ))
{%- endmacro %}

{# A number as a person would write it in a message. #}
{% macro shown(number) -%}
    printf('%.10g', ({{ number }})::double)
{%- endmacro %}

{# Sums are exact, so that they do not depend on the order in which threads add them. #}
{% macro exact_sum(value, condition='true') -%}
    (sum(({{ value }})::decimal(18, 8)) filter (where {{ condition }}))::double
{%- endmacro %}

{# A whole number with its thousands marked, and a noun to match: 1,200 rows. #}
{% macro counted(number, noun) -%}
    (format('{:,}', round({{ number }})::bigint) || if(round({{ number }}) = 1, ' {{ noun }}', ' {{ noun }}s'))
{%- endmacro %}

{# An aggregate: the years of a group, in full if they are few. #}
{% macro seasons_listed(year) -%}
    if(
        count(distinct {{ year }}) > 6,
        count(distinct {{ year }}) || ' seasons from ' || min({{ year }}) || ' to ' || max({{ year }}),
        array_to_string(list_sort(list(distinct {{ year }})), ', ')
    )
{%- endmacro %}

{# An age, or several joined by semicolons, with each word written in years. #}
{% macro in_years(age) -%}
    replace(replace(replace({{ age }}, 'immature', '0'), 'adult', '1+'), 'unknown', '0+')
{%- endmacro %}
