{{ finding(
    ref('stg_counts'), 'not_a_date', 'month', 'wrong_month',
    "'\"' || wrong_month || '\" is not the name or number of a month.'", 'has_wrong_month'
) }}
{%- for model in ['stg_counts', 'stg_removals', 'stg_classified'] %}
    union all
{{ finding(
    ref(model), 'undated', 'year', 'null', "'The date has no year, and none stands beside it.'", 'lacks_year'
) }}
{%- endfor %}
union all
{{ finding(
    ref('stg_classified'), 'not_a_date', 'month', 'wrong_month',
    "'\"' || wrong_month || '\" is not the name or number of a month.'", 'wrong_month is not null'
) }}
union all
{{ finding(
    ref('stg_removals'), 'undated', 'occasion', 'null', "'The record has no date, year or occasion that can be read.'",
    "year is null and occasion is null and not lacks_year and list_bool_and("
    ~ "list_transform(findings, lambda entry: entry.check_name = 'unreadable_effort'))"
    ~ " and list_contains(list_transform(findings, lambda entry: entry.field), 'occasion')"
) }}
union all
{{ finding(
    ref('stg_sites'), 'impossible_record', 'latitude', "latitude || ', ' || longitude",
    "'These are not degrees of latitude and longitude. Convert a grid reference to decimal degrees.'",
    'abs(latitude) > 90 or abs(longitude) > 180'
) }}
