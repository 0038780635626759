{{ read_yearly_records(
    'totals',
    fields={'year': 'year', 'total': 'number', 'se': 'number'},
    measures=['total'],
    required=[['year']],
) }}
