select * from {{ ref('int_cell_findings') }}
union all by name
select * from {{ ref('int_survey_findings') }}
union all by name
select * from {{ ref('int_breeding_findings') }}
union all by name
select * from {{ ref('int_ring_findings') }}
