with settings as (select * from {{ source('raw', 'settings') }}),

-- A site index fills in the sites that a census lacks.
site_years as materialized (
    select
        'counts' as kind, population, site, year, sum(count) as animals,
        min({ 'source_id': source_id, 'source_row': source_row }) as place
    from {{ ref('int_census_records') }}
    where site is not null and census != 'peak' and not (select has_site_index from settings)
    group by population, site, year

    union all

    select
        'removals' as kind, population, site, season as year, sum(count) as animals,
        min({ 'source_id': source_id, 'source_row': source_row }) as place
    from {{ ref('removal_records') }}
    where site is not null and season is not null
    group by population, site, season
),

years as (
    select
        kind, population, year, sum(animals) as total, min(place).source_id as source_id,
        count(*) over (partition by kind, population) as years,
        year = max(year) over (partition by kind, population) as is_latest
    from site_years
    group by kind, population, year
),

-- A blank cell of removals has a warning of its own.
blanks as (
    select population as of_population, site, year from {{ ref('stg_removals') }}
    where set_aside = 'nothing recorded'
),

-- Such a site has a good share of the animals in every year but one.
steady as (
    select
        kind, population, site_years.site,
        median(site_years.animals) as usual,
        list(year) as recorded
    from site_years
    inner join years using (kind, population, year)
    group by kind, population, site_years.site
    having
        count(*) >= 4 and count(*) = min(years.years) - 1
        and min(site_years.animals) >= 10 and min(site_years.animals / years.total) >= 0.1
),

-- A file that was cut short may end in the first digits of a count.
dropped as (
    select
        population, site_years.site,
        max(year) as year,
        arg_max(site_years.place, year) as place,
        arg_max(site_years.animals, year) as latest,
        min(site_years.animals) filter (where not years.is_latest) as least
    from site_years
    inner join years using (kind, population, year)
    where kind = 'counts'
    group by population, site_years.site
    having
        count(*) >= 5 and bool_or(years.is_latest) and latest > 0
        and least >= latest * (select spike_ratio from settings)
        and min(site_years.animals / years.total) filter (where not years.is_latest) >= 0.1
)

select
    place.source_id,
    place.source_row,
    population,
    year,
    'count_drop' as check_name,
    'count' as field,
    {{ shown('latest') }} as value,
    '"' || site || '" has ' || value || ' in the census of ' || year || ', but at least ' || {{ shown('least') }}
    || ' in every other.' as detail
from dropped

union all by name

select
    years.source_id,
    population,
    years.year,
    'site_missing' as check_name,
    'site' as field,
    steady.site as value,
    '"' || steady.site || '" has no ' || if(kind = 'counts', 'count in the census of ', 'removals in the season ')
    || years.year || ', but about ' || round(steady.usual)::bigint || ' in every other.' as detail
from steady
inner join years using (kind, population)
anti join blanks on population = blanks.of_population and steady.site = blanks.site and years.year = blanks.year
where not list_contains(steady.recorded, years.year) and years.year > list_min(steady.recorded)
