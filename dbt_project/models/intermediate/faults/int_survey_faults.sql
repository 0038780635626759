{{ finding(
    ref('stg_counts'), 'not_a_date', 'month', 'null', "'The month is not between 1 and 12.'", 'has_wrong_month'
) }}
