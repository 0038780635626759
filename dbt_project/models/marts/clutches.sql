with records as (
    {{ usable('stg_clutches') }}
)

select population, year, eggs, count(*) as nests
from records
group by all
order by all
