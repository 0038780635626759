with settings as (select * from {{ source('raw', 'settings') }}),

censuses as (
    select population, year, min(census_date) as census_date
    from {{ ref('int_census_records') }}
    group by all
),

removals as (
    {{ usable('stg_removals') }}
),

classified as (
    {{ usable('stg_classified') }}
),

-- A record before the season's census belongs to the year before.
spans as (
    select population, min(year) - 1 as first_year, max(year) as last_year
    from (
        select population, year from censuses
        union all
        select population, year from removals
        union all
        select population, year from classified
    ) as recorded
    group by population
),

years as (
    select population, unnest(range(first_year, last_year + 1))::integer as year
    from spans
),

dated as (
    select
        years.*,
        {{ mid_month('year', 'settings.census_months[-1]') }} as usual_date,
        coalesce(censuses.census_date, usual_date) as starts_on,
        make_date(
            year(usual_date) + (settings.breeding_month <= month(usual_date))::integer, settings.breeding_month, 1
        ) as breeding_from,
        (breeding_from + to_months(settings.months_to_young))::date as young_from
    from years
    left join censuses using (population, year)
    cross join settings
)

select * exclude (usual_date) from dated
