{# A length of time such as 1:30, 01:30:00 or 1h30. The groups are the hours, minutes and seconds. #}
{% macro clock() -%}
    '^(\d+) ?[:h] ?([0-5]\d)(?::([0-5]\d)(?:\.\d+)?| ?m[a-z]*)?$'
{%- endmacro %}

{# The unit after a number, such as the `trap-nights` of `12 trap-nights`. The groups are the number and the unit. #}
{% macro with_unit() -%}
    '^(.*\d) ?([a-z][a-z ./-]*2?)$'
{%- endmacro %}

{# One spelling for a unit of effort. #}
{% macro unit_name(text) -%}
    case
        when regexp_full_match(lower({{ text }}), '(h|hr|hour|heure|std|stunden|uur|hora)s?\.?') then 'hours'
        when regexp_full_match(lower({{ text }}), '(min|mn|minute|minuten|minuto)s?\.?') then 'minutes'
        when regexp_full_match(lower({{ text }}), '(s|sec|second)s?\.?') then 'seconds'
        when regexp_full_match(lower({{ text }}), '(km|kilometre|kilometer)s?') then 'km'
        when regexp_full_match(lower({{ text }}), '(metre|meter)s?') then 'metres'
        when regexp_full_match(lower({{ text }}), '(d|day|jour)s?') then 'days'
        else regexp_replace(regexp_replace(lower({{ text }}), '[ _-]+', '-', 'g'), '([a-z]{2}[a-rt-z])$', '\1s')
    end
{%- endmacro %}

{# The columns that tell one search from another. #}
{% macro search_key() -%}
    population, site, date, year, period, occasion
{%- endmacro %}
