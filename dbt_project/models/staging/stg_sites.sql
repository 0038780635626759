select
    records.* exclude (left_out),
    null::integer as year,
    records.left_out as set_aside
from ({{ read_records(
    'sites',
    fields={'site': 'text', 'latitude': 'number', 'longitude': 'number'},
    measures=['latitude', 'longitude'],
    required=[['site'], ['latitude'], ['longitude']],
) }}) as records
