with censuses as (
    select
        population,
        year,
        min(census) as census,
        min(census_date) as census_date,
        round({{ exact_sum('count * coalesce(share, 1)') }}, if(min(census) = 'site_mean', 4, 8)) as count,
        case
            when min(census) = 'site_mean' then round(sum(share) filter (where count is not null))::bigint
            else count(count)
        end as sites_counted,
        case
            when bool_or(qualifier in ('at_least', 'incomplete', 'present')) then 'at_least'
            when bool_or(qualifier is not null) then 'approximate'
        end as qualifier
    from {{ ref('int_census_records') }}
    group by population, year
),

years as (
    select population, unnest(range(min(year), max(year) + 1))::integer as year
    from censuses
    group by population
)

select
    population,
    year,
    censuses.census_date,
    censuses.count,
    censuses.qualifier,
    coalesce(censuses.sites_counted, 0) as sites_counted,
    min(censuses.census) over (partition by population) as census
from years
left join censuses using (population, year)
order by population, year
