{{ read_yearly_records(
    'productivity',
    fields={'year': 'year', 'broods': 'number', 'young': 'number'},
    measures=['young'],
    required=[['year']],
) }}
