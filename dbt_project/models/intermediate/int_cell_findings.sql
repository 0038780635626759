{{ config(materialized='ephemeral') }}

with records as (
    {%- for model in record_models().split() %}
        select source_id, source_row, item, item_column, population, year, findings
        from {{ ref(model) }}
        where set_aside is null and findings is not null
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

listed as (
    select
        * exclude (findings),
        unnest(findings) as finding
    from records
)

select * exclude (finding), finding.* from listed
-- A total row lacks a date and more, but being a total is the one thing to say about it.
qualify finding.check_name = 'total_row'
    or not bool_or(finding.check_name = 'total_row') over (partition by source_id, source_row, item)
