select
    population,
    year,
    {{ mean_date('likely_date', 'count') }} as date,
    timing,
    ages,
    sex,
    {{ exact_sum('count') }} as removed
from {{ ref('removal_records') }}
where age != 'egg' and year is not null
group by population, year, date_trunc('month', likely_date), timing, ages, sex
order by all
