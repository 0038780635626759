with settings as (select * from {{ source('raw', 'settings') }}),

site_months as not materialized (
    select
        site_months.* exclude (visits),
        coalesce(populations.census, settings.census) as census
    from {{ ref('int_site_months') }} as site_months
    left join {{ source('raw', 'populations') }} as populations using (population)
    cross join settings
),

dated as not materialized (
    select site_months.*, site_months.month as census_month
    from site_months
    cross join settings
    where site_months.census = 'site_sum' and list_contains(settings.census_months, site_months.month)
),

-- A count with only a year is the site's count for the season, so it stands in every census month.
undated as (
    select site_months.*, unnest(settings.census_months) as census_month
    from site_months
    cross join settings
    where site_months.census = 'site_sum' and site_months.month is null
),

candidates as (
    select dated.* from dated
    anti join undated
        on
            dated.population = undated.population
            and dated.year = undated.year
            and dated.site is not distinct from undated.site
            and coalesce(dated.count, -1) < coalesce(undated.count, -1)
    union all
    select undated.* from undated
    anti join dated
        on
            undated.population = dated.population
            and undated.year = dated.year
            and undated.census_month = dated.census_month
            and undated.site is not distinct from dated.site
            and coalesce(undated.count, -1) <= coalesce(dated.count, -1)
),

best_months as (
    select
        population,
        year,
        census_month,
        {{ mid_month('year', 'census_month') }} as census_date
    from candidates
    cross join settings
    group by population, year, census_month, settings.start_month
    -- On a tie the earlier month wins; with no dates at all, the last census month does.
    qualify row_number() over (
            partition by population, year
            order by {{ exact_sum('count') }} desc nulls last, min(date) nulls last, census_date desc
        ) = 1
),

peaks as (
    select * from site_months
    where census = 'peak'
    qualify row_number() over (
            partition by population, year order by count desc nulls last, date asc, source_id asc, source_row asc
        ) = 1
),

site_peaks as (
    select site_months.* from site_months
    cross join settings
    where site_months.census = 'site_peak' and coalesce(list_contains(settings.census_months, site_months.month), true)
    qualify row_number() over (partition by population, year, site order by count desc nulls last, date asc) = 1
),

-- Such a census is dated in the month that gives it the most animals.
main_months as (
    select
        population,
        year,
        {{ mid_month('year', 'coalesce(site_peaks.month, settings.census_months[-1])') }} as census_date
    from site_peaks
    cross join settings
    group by population, year, census_date
    qualify row_number() over (
            partition by population, year order by {{ exact_sum('count') }} desc nulls last, census_date asc
        ) = 1
),

-- Under site_mean, a count with only a year stands for its site in every month, unless that site has dated counts.
monthly as (
    select site_months.*
    from site_months
    cross join settings
    where site_months.census = 'site_mean' and coalesce(list_contains(settings.census_months, site_months.month), true)
    qualify site_months.month is not null or count(site_months.month) over (partition by population, year, site) = 0
),

mean_months as (
    select
        population,
        year,
        count(distinct monthly.month) as months,
        coalesce(
            date '1970-01-01' + avg(distinct {{ mid_month('year', 'monthly.month') }} - date '1970-01-01')::integer,
            min({{ mid_month('year', 'settings.census_months[-1]') }})
        ) as census_date
    from monthly
    cross join settings
    group by population, year
)

select monthly.* exclude (month), mean_months.census_date, if(monthly.month is null, 1, 1 / mean_months.months) as share
from monthly
inner join mean_months using (population, year)
union all by name
select site_peaks.* exclude (month), main_months.census_date, 1 as share
from site_peaks
inner join main_months using (population, year)
union all by name
select candidates.* exclude (census_month, month), best_months.census_date, 1 as share
from candidates
inner join best_months using (population, year, census_month)
union all by name
select
    peaks.* exclude (month),
    coalesce(peaks.date, {{ mid_month('peaks.year', 'settings.census_months[-1]') }}) as census_date,
    1 as share
from peaks
cross join settings
