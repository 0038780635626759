with ledger as (
    select population, year, sum(animals) as animals
    from {{ ref('census_ledger') }}
    where is_in_census
    group by population, year
)

select population, year
from ledger
full join {{ ref('population_counts') }} as censuses using (population, year)
where abs(coalesce(ledger.animals, 0) - coalesce(censuses.count, 0)) > 0.01
