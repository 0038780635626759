with records as (
    {{ usable('stg_classified') }}
),

census_years as (select * from {{ ref('int_census_years') }}),

classes as (
    select
        records.*,
        string_split({{ in_years('records.age') }}, ';') as ages,
        list_bool_and(list_transform(ages, lambda age: age = '0')) as is_young,
        list_bool_and(list_transform(ages, lambda age: not starts_with(age, '0'))) as is_older,
        -- In a wide sheet each row is a flock. Otherwise the rows of one site and date are.
        case when sources.is_wide then records.source_row end as flock_row,
        records.year - coalesce(records.date < seasons.starts_on, false)::integer as census_year
    from records
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    inner join census_years as seasons using (population, year)
),

-- The young of a sample are those of the first census after the last breeding season.
placed as (
    select
        classes.*,
        classes.census_year + coalesce(classes.date >= census_years.young_from, false)::integer as winter
    from classes
    inner join census_years on classes.population = census_years.population and classes.census_year = census_years.year
)

select
    placed.population,
    placed.winter as year,
    placed.site,
    placed.date,
    month(placed.date)::integer as month,
    round((census_years.starts_on - placed.date) / 30.44, 2) as months_before_census,
    coalesce({{ exact_sum('placed.count', 'placed.is_young') }}, 0) as young,
    coalesce({{ exact_sum('placed.count', 'placed.is_older') }}, 0) as adults,
    coalesce(bool_and(placed.sex = 'female') filter (where placed.is_older), false) as has_only_females
from placed
left join census_years on placed.population = census_years.population and placed.winter = census_years.year
group by
    placed.population, placed.winter, placed.site, placed.date, placed.source_id, placed.flock_row,
    census_years.starts_on
having young + adults > 0
order by all
