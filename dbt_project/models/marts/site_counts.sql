{{ config(materialized='new_view') }}

with made as not materialized (
    select population, site, year, month, count, qualifier
    from {{ ref('int_site_months') }}
),

-- A row with no count marks a missed visit, even in a study where an absent row means that none were seen.
-- So does a faulty row that the study accepts.
missed as (
    select distinct counts.population, counts.site, counts.year, month(counts.date)::integer as month
    from {{ ref('stg_counts') }} as counts
    where counts.count is null and coalesce(counts.set_aside, 'nothing recorded') = 'nothing recorded'
)

select * from made
union all by name
select missed.* from missed
cross join {{ source('raw', 'settings') }} as settings
anti join made
    on
        missed.population = made.population
        and missed.year = made.year
        and missed.site is not distinct from made.site
        and missed.month is not distinct from made.month
where missed.year <= coalesce(settings.through_year, missed.year)
