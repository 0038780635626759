select
    records.* exclude (left_out),
    null::integer as year,
    records.left_out as set_aside
from ({{ read_records(
    'sites',
    fields={'site': 'text', 'latitude': 'number', 'longitude': 'number', 'part_of': 'text'},
    measures=['latitude', 'longitude', 'part_of'],
    required=[['site'], ['latitude', 'part_of'], ['longitude', 'part_of']],
) }}) as records
