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
