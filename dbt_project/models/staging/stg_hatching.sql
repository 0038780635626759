{{ read_yearly_records(
    'hatching',
    fields={'year': 'year', 'laid': 'number', 'hatched': 'number'},
    measures=['hatched', 'laid'],
    required=[['year'], ['laid'], ['hatched']],
) }}
