{{ config(materialized='new_table') }}

with plain_faults as materialized (
    select * from ({{ cell_findings("severity = 'error'") }})
    {%- for model in in_use(['int_survey_faults', 'int_breeding_faults', 'int_ring_faults']).split() %}
        union all by name
        select * from {{ ref(model) }}
    {%- endfor %}
)

select * from plain_faults
union all by name
-- A total that is kept out for another fault needs no second acceptance.
select * from {{ ref('int_totals') }}
anti join plain_faults using (source_id, source_row, item)
where check_name = 'total_row'
