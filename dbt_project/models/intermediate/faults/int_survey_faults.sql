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
