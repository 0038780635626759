with positions as (
    select
        site,
        median(latitude) as latitude,
        median(longitude) as longitude,
        -- A list of sites that names no population is for all.
        case when {{ has_field('population') }} then population end as population
    from ({{ usable('stg_sites') }})
    where latitude is not null
    group by all
),

yearly as (
    select population, site, year, max(count) as count
    from {{ ref('int_site_months') }}
    where exists (select 1 from positions)
    group by all
),

counted as (
    select
        population,
        site,
        max(year) as last_year,
        arg_max(count, year) as last_count,
        case when count(*) >= 5 and max(count) > 0 then round(exp(regr_slope(ln(count + 1), year)), 6) end as trend
    from yearly
    group by population, site
),

removed as (
    select population, site, {{ exact_sum('count') }} as removed
    from {{ ref('removal_records') }}
    where age != 'egg'
    group by population, site
),

recorded as (
    select * from counted
    full join removed using (population, site)
)

select recorded.*, positions.latitude, positions.longitude
from recorded
left join positions
    on recorded.site = positions.site and coalesce(recorded.population = positions.population, true)
where recorded.site is not null and (select count(any_position.site) from positions as any_position) > 0
order by all
