with ledger as (
    select population, year, sum(animals) as animals
    from {{ ref('census_ledger') }}
    where is_in_census
    group by population, year
),

-- Under site_mean, only a share of each count enters the total.
averaged_away as (
    select population, year, sum(count * (1 - share)) as animals
    from {{ ref('int_census_records') }}
    where share < 1
    group by population, year
)

select population, year
from ledger
full join {{ ref('population_counts') }} as censuses using (population, year)
left join averaged_away using (population, year)
where abs(coalesce(ledger.animals, 0) - coalesce(averaged_away.animals, 0) - coalesce(censuses.count, 0)) > 0.01
