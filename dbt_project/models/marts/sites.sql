with yearly as (
    select population, site, year, max(weight) as weight, max(stratum) as stratum
    from {{ ref('int_site_descriptions') }}
    group by all
),

settled as (
    select
        population,
        site,
        year,
        weight,
        arg_max(stratum, year) filter (where stratum is not null) over (partition by population, site) as stratum,
        lag(weight ignore nulls) over years as last_weight,
        row_number() over years = 1 as is_first
    from yearly
    window years as (partition by population, site order by year)
)

select population, site, year, weight, stratum
from settled
where is_first or (weight is not null and weight is distinct from last_weight)
order by all
