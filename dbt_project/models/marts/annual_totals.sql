with records as (
    {{ usable('stg_totals') }}
)

select population, year, total, se, qualifier
from records
order by all
