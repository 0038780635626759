select * from {{ ref('int_cell_findings') }}
union all by name
select * from {{ ref('int_survey_findings') }}
