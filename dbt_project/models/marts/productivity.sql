with records as (
    {{ usable('stg_productivity') }}
)

select population, year, sum(coalesce(broods, 1)) as broods, sum(young) as young
from records
group by all
order by all
