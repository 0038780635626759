with records as (
    {{ usable('stg_indices') }}
)

select population, year, index, se
from records
order by all
