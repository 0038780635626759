with records as (
    {{ usable('stg_nest_exposure') }}
)

select
    population,
    year,
    {{ exact_sum('exposure_days') }} as exposure_days,
    sum(failures) as failures
from records
group by population, year
order by all
