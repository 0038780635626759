select
    counts.population,
    counts.year,
    month(counts.date)::integer as month,
    coalesce(list_contains(settings.census_months, month), true) as is_midwinter,
    coalesce({{ exact_sum('counts.male_like') }}, 0) as male_like,
    coalesce({{ exact_sum('counts.female_like') }}, 0) as female_like
from {{ ref('int_counts') }} as counts
cross join {{ source('raw', 'settings') }} as settings
where counts.is_classified
group by counts.population, counts.year, month, settings.census_months
order by counts.population, counts.year, month
