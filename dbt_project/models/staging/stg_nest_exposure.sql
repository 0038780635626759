{{ read_yearly_records(
    'nest_exposure',
    fields={'year': 'year', 'exposure_days': 'number', 'failures': 'number'},
    measures=['failures', 'exposure_days'],
    required=[['year'], ['exposure_days'], ['failures']],
) }}
