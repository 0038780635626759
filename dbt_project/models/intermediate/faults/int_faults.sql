{{ config(materialized='new_table') }}

with plain_faults as materialized (
    select * from ({{ cell_findings("severity = 'error'") }})
    union all by name
    select * from {{ ref('int_survey_faults') }}
    union all by name
    select * from {{ ref('int_breeding_faults') }}
    {%- if has_records(['rings', 'm_array', 'encounters', 'live_m_array']) %}
        union all by name
        select * from {{ ref('int_ring_faults') }}
    {%- endif %}
)

select * from plain_faults
union all by name
-- A total that is kept out for another fault needs no second acceptance.
select * from {{ ref('int_totals') }}
anti join plain_faults using (source_id, source_row, item)
where check_name = 'total_row'
