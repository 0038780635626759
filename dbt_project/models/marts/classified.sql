with records as (
    {{ usable('stg_classified') }}
),

placed as (
    select
        records.*,
        records.year - coalesce(records.date < seasons.starts_on, false)::integer as census_year,
        date_trunc('month', records.date) as month
    from records
    inner join {{ ref('int_census_years') }} as seasons using (population, year)
),

-- The flocks and days of one month are one sample.
samples as (
    select population, census_year, month, {{ mean_date('date', 'count') }} as sample_date
    from placed
    group by population, census_year, month
)

select
    placed.population,
    placed.census_year as year,
    samples.sample_date as date,
    {{ in_years('placed.age') }} as ages,
    placed.sex as sexes,
    {{ exact_sum('placed.count') }} as count
from placed
inner join samples
    on
        placed.population = samples.population
        and placed.census_year = samples.census_year
        and placed.month is not distinct from samples.month
group by all
order by all
