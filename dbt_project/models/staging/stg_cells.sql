{{ config(materialized='new_view') }}

with cell_values as (select * from {{ source('raw', 'cell_values') }}),

value_maps as (
    select
        source_id,
        field,
        lower({{ tidy('written') }}) as map_key,
        min(meaning) as meaning
    from {{ source('raw', 'value_maps') }}
    group by all
),

translated as (
    select
        cell_values.*,
        sources.* exclude (source_id),
        source_fields.field_type,
        source_fields.reads_notation,
        source_fields.is_in_headers,
        source_fields.source_column is null or value_maps.meaning is not null as is_stated,
        {{ tidy('coalesce(value_maps.meaning, cell_values.written)') }} as cell
    from cell_values
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    inner join {{ source('raw', 'source_fields') }} as source_fields using (source_id, field)
    left join value_maps
        on
            cell_values.source_id = value_maps.source_id
            and cell_values.field = value_maps.field
            and lower({{ tidy('cell_values.written') }}) = value_maps.map_key
)

select
    *,
    lower(strip_accents(cell)) as folded,
    -- A day of the season is a number, perhaps in field notation. Anything longer is a date.
    field_type = 'day'
    and (length(cell) <= 4 or regexp_full_match(folded, '((c|ca|circa|about)\.? ?|\W*)\d{1,3}\W*')) as is_day_number,
    -- "NA" may be a site or a country, so a name is blank only when it is empty.
    cell = '' or (
        (field_type not in ('name', 'text') or field in ('method', 'effort_unit', 'period', 'group', 'part_of'))
        and (
            list_contains(list_transform(blanks, lambda blank: lower(blank)), lower(cell))
            or regexp_full_match(
                folded,
                '[-–—.?*/ ]+|#?n[./]?[acdr]\.?|nan|null|\\n|<na>|missing|blank|unknown|unk|no (data|count)'
                || '|not (counted|recorded|visited|surveyed|available)'
            )
        )
    ) as is_blank
from translated
