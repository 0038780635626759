{{ read_yearly_records(
    'brood_counts',
    fields={
        'year': 'year', 'first_count': 'number', 'second_count': 'number',
        'interval_days': 'number', 'age_days': 'number',
    },
    measures=['second_count', 'first_count'],
    required=[['year'], ['first_count'], ['second_count'], ['interval_days'], ['age_days']],
) }}
