with found as (
    {%- for about_records in ['int_faults', 'cell_findings', 'survey_findings', 'breeding_findings'] %}
        select * exclude (item) from {{ ref(about_records) }}
        union all by name
    {%- endfor %}
    select * from {{ ref('series_findings') }}
    union all by name
    select * from {{ ref('source_findings') }}
),

located as (
    select
        found.check_name,
        sources.source_file,
        sources.source_sheet,
        found.source_row,
        coalesce(source_fields.source_column, found.item_column) as source_column,
        found.value,
        found.detail,
        found.population,
        found.year
    from found
    left join {{ source('raw', 'sources') }} as sources using (source_id)
    left join {{ source('raw', 'source_fields') }} as source_fields using (source_id, field)

    union all by name

    select * from {{ source('raw', 'load_findings') }}
)

-- A cell that several records share, as in a wide sheet, is reported once.
select
    check_name,
    checks.severity,
    source_file,
    source_sheet,
    source_row,
    source_column,
    value,
    trim(detail || ' ' || checks.remedy) as message,
    min(population) as population,
    min(year) as year
from located
inner join {{ source('raw', 'checks') }} as checks using (check_name)
group by all
