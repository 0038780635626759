{{ finding(
    ref('stg_counts'), 'not_a_date', 'month', 'wrong_month',
    "'\"' || wrong_month || '\" is not the name or number of a month.'", 'has_wrong_month'
) }}
