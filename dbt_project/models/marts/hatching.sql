with records as (
    {{ usable('stg_hatching') }}
)

select population, year, laid, hatched, count(*) as nests
from records
group by all
order by all
