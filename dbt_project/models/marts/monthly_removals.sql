select
    population,
    year,
    month(date)::integer as month,
    age,
    sex,
    timing,
    {{ exact_sum('count') }} as removed
from {{ ref('removal_records') }}
where year is not null
group by all
order by all
