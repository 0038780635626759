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
),

visits as not materialized (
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
),

parts as (select * from {{ ref('int_site_parts') }}),

-- Sites that were once counted as one are added up in every year, so that like is compared with like.
joined as (
    select
        population,
        parts.whole as site,
        visits.year,
        visits.month,
        sum(visits.count) as count,
        count(visits.count) as parts_counted,
        count(*) as parts_listed,
        max(visits.qualifier) as qualifier
    from visits
    inner join parts using (population, site)
    group by population, parts.whole, visits.year, visits.month
)

select * from visits
anti join parts using (population, site)
union all by name
select
    joined.population,
    joined.site,
    joined.year,
    joined.month,
    joined.count,
    -- With a part not counted, the sum is only a lower bound. Where absent rows are zeros, only a blank is missed.
    case
        when joined.count is null then joined.qualifier
        when joined.parts_counted < joined.parts_listed then 'incomplete'
        when joined.parts_counted < count(parts.site) and settings.warns_of_no_zeros then 'incomplete'
        else joined.qualifier
    end as qualifier
from joined
cross join {{ source('raw', 'settings') }} as settings
left join parts
    on
        joined.population = parts.population and joined.site = parts.whole
        and joined.year between parts.apart_from and coalesce(parts.apart_until, joined.year)
group by
    joined.population, joined.site, joined.year, joined.month, joined.count, joined.qualifier, joined.parts_counted,
    joined.parts_listed, settings.warns_of_no_zeros
