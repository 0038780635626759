{{ read_yearly_records(
    'clutches',
    fields={'year': 'year', 'eggs': 'number'},
    measures=['eggs'],
    required=[['year']],
) }}
