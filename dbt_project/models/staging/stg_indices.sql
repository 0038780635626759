{{ read_yearly_records(
    'indices',
    fields={'year': 'year', 'index': 'number', 'se': 'number'},
    measures=['index'],
    required=[['year']],
) }}
