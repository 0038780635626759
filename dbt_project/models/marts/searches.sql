with searches as (select * from {{ ref('int_searches') }}),

census_years as (select * from {{ ref('int_census_years') }}),

efforts as (
    select
        {{ search_key() }},
        method,
        min(effort_unit) as effort_unit,
        list(distinct source_id) as source_ids,
        sum(removed) as removed,
        count(*) over (partition by {{ search_key() }}) = 1 as is_only_method
    from searches
    where effort > 0
    group by {{ search_key() }}, method
),

-- Effort may stand on the first row of a day alone, or in a file of its own. Its animals are then in other rows.
matched as (
    select
        searches.* replace (
            coalesce(searches.method, efforts.method) as method,
            if(efforts.population is null, searches.effort_unit, efforts.effort_unit) as effort_unit
        ),
        searches.effort is not null or efforts.population is not null as has_effort
    from searches
    left join efforts
        on
            searches.written_effort is null
            and searches.population = efforts.population
            {%- for column in ['site', 'date', 'year', 'period', 'occasion'] %}
                and searches.{{ column }} is not distinct from efforts.{{ column }}
            {%- endfor %}
            and if(searches.method is null, efforts.is_only_method, searches.method = efforts.method)
            and (
                coalesce(searches.date::varchar, searches.occasion::varchar) is not null
                or (efforts.removed = 0 and not list_contains(efforts.source_ids, searches.source_id))
            )
),

summed as (
    select
        {{ search_key() }},
        min(likely_date) as likely_date,
        method,
        case when has_effort then effort_unit end as effort_unit,
        case when has_effort then {{ exact_sum('effort') }} end as effort,
        {{ exact_sum('removed') }} as removed
    from matched
    group by {{ search_key() }}, method, case when has_effort then effort_unit end, has_effort
)

select
    summed.population,
    summed.site,
    summed.likely_date as date,
    summed.year - coalesce(summed.likely_date < census_years.starts_on, false)::integer as year,
    summed.period,
    summed.occasion,
    summed.method,
    summed.effort_unit,
    summed.effort,
    summed.removed
from summed
left join census_years on summed.population = census_years.population and summed.year = census_years.year
order by all
