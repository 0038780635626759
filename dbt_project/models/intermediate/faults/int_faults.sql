{{ config(materialized='table') }}

select * from ({{ cell_findings("severity = 'error'") }})
union all by name
select * from {{ ref('int_survey_faults') }}
union all by name
select * from {{ ref('int_breeding_faults') }}
union all by name
select * from {{ ref('int_ring_faults') }}
