{{ read_yearly_records(
    'covariates',
    fields={'year': 'year', 'name': 'text', 'value': 'number'},
    measures=['value'],
    required=[['year'], ['name']],
) }}
