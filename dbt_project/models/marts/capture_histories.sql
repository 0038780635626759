with alike as (
    select population, years, age, sex, group_name, removed_in, found_in, sum(animals)::bigint as animals
    from {{ ref('int_marked_animals') }}
    group by all
),

spans as (
    select population, min(years[1]) as first_year, max(years[-1]) as last_year
    from alike
    group by population
)

select
    population,
    first_year,
    array_to_string(
        list_transform(range(first_year, last_year + 1), lambda year: list_contains(years, year)::integer), ''
    ) as history,
    age,
    coalesce(sex, 'unknown') as sex,
    group_name,
    removed_in is not null as is_removed,
    found_in as found_dead_in,
    sum(animals)::bigint as animals
from alike
inner join spans using (population)
group by all
order by all
