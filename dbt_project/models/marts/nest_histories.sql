with records as (
    {{ usable('stg_nest_visits') }}
)

select
    population,
    year,
    last_active - found as days_survived,
    case when fate = 'failed' then last_check - last_active end as days_to_failure,
    sum(coalesce(count, 1))::bigint as nests
from records
group by all
order by all
