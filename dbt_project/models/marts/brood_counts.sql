with records as (
    {{ usable('stg_brood_counts') }}
)

select population, year, age_days, interval_days, first_count, second_count, count(*) as broods
from records
group by all
order by all
