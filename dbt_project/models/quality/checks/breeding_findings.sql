{{ finding(
    ref('stg_brood_counts'), 'brood_grew', 'second_count', shown('second_count'),
    "'The brood went from ' || " ~ shown('first_count') ~ " || ' to ' || " ~ shown('second_count')
    ~ " || '. It is used as it stands.'",
    'second_count > first_count and first_count > 0'
) }}
