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
    ref('stg_removals'), 'impossible_record', 'count', 'null',
    "'A running total is lower than the one before. If it starts again each season, set `restarts_each`.'", 'has_fallen'
) }}
{%- for model, total in [('stg_removals', 'total'), ('stg_classified', 'examined')] %}
    union all
{{ finding(
    ref(model), 'impossible_record', 'percent', shown('percent'), "'A percentage is over 100.'", 'percent > 100'
) }}
    union all
{{ finding(
    ref(model), 'missing_value', 'total', 'null', "'The record has a percentage, but no total.'",
    'percent is not null and findings is null and ' ~ total ~ ' is null'
) }}
{%- endfor %}
union all
{{ finding(
    ref('stg_sites'), 'missing_value', 'longitude', 'null', "'The site has only one of latitude and longitude.'",
    '(latitude is null) != (longitude is null) and findings is null'
) }}
union all
{{ finding(
    ref('stg_sites'), 'impossible_record', 'latitude', "latitude || ', ' || longitude",
    "'These are not degrees of latitude and longitude. Convert a grid reference to decimal degrees.'",
    'abs(latitude) > 90 or abs(longitude) > 180'
) }}
