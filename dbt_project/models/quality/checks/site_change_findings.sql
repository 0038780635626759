with site_years as materialized (
    select population, site, year, max(count) as count, min(source_id) as source_id
    from {{ ref('int_site_months') }}
    where site is not null and count is not null
    group by population, site, year
),

years as materialized (
    select population, year, sum(count) as total, countif(count = 0) as zeros
    from site_years
    group by population, year
),

spans as (
    select population, min(year) as first_year, max(year) as last_year from years
    group by population
),

-- Only a site with a good share of the animals can bend a trend, which keeps the comparisons few.
large_sites as (
    select site_years.population, site_years.site from site_years
    inner join years using (population, year)
    where site_years.count >= greatest(20, 0.03 * years.total)
),

large as materialized (
    select site_years.*
    from site_years
    semi join large_sites using (population, site)
),

-- `year` is the first after the change. A start moves animals away from another site, and an end moves them to it.
starts_and_ends as (
    select
        population, site, min(large.source_id) as source_id, -1 as direction, min(large.year) as year,
        list_avg(list(large.count order by large.year)[:3]) as moved
    from large
    inner join spans using (population)
    group by population, site
    having min(large.year) > min(spans.first_year)

    union all

    select
        population, site, min(large.source_id) as source_id, 1 as direction, max(large.year) + 1 as year,
        list_avg(list(large.count order by large.year desc)[:3]) as moved
    from large
    inner join spans using (population)
    group by population, site
    having max(large.year) < min(spans.last_year)
),

-- A site may also be divided in three or more, so the sites that start or end together are tried as one.
changes as (
    select
        population,
        direction,
        year,
        string_agg(site, '" and "' order by site) as sites,
        count(*) as sites_changed,
        min(source_id) as source_id,
        sum(moved) as moved
    from starts_and_ends
    anti join {{ ref('int_site_parts') }} using (population, site)
    group by grouping sets ((population, direction, year, site), (population, direction, year))
    having grouping(site) = 0 or count(*) > 1
),

neighbours as (
    select
        changes.*,
        other.site as other_site,
        {%- for side, test in [('before', '<'), ('after', '>=')] %}
            list(other.count) filter (where other.year {{ test }} changes.year) as {{ side }},
        {%- endfor %}
        list_avg(after) - list_avg(before) as step,
        greatest(list_stddev_samp(before), list_stddev_samp(after)) as scatter
    from changes
    inner join large as other
        on changes.population = other.population and other.year between changes.year - 4 and changes.year + 3
    group by
        changes.population, changes.direction, changes.year, changes.sites, changes.sites_changed, changes.source_id,
        changes.moved, other.site
    having len(before) >= 2 and len(after) >= 1 and len(before) + len(after) >= 4
),

beside_parts as (
    select
        population,
        parts.whole,
        site_years.year,
        min(site_years.source_id) as source_id,
        sum(site_years.count) filter (where site = parts.whole) as of_whole,
        sum(site_years.count) filter (where site != parts.whole) as of_parts
    from site_years
    inner join {{ ref('int_site_parts') }} as parts using (population, site)
    group by population, parts.whole, site_years.year
    having count(*) > 2 and of_whole > 0
),

emptied as (
    select
        site_years.*,
        min(site_years.count) over lately as lowest_before,
        count(*) over lately as years_before
    from site_years
    where site_years.population in (
            select population from years
            where zeros >= 3
        )
    window lately as (partition by population, site order by year rows between 5 preceding and 1 preceding)
    qualify years_before >= 3 and lowest_before >= 5
)

select
    source_id,
    population,
    year,
    'site_divided' as check_name,
    'site' as field,
    sites as value,
    '"' || sites || '" ' || if(direction < 0, 'start', 'end') || if(sites_changed = 1, 's', '') || ' in '
    || year - (direction > 0)::integer || ' with about '
    || {{ counted('moved', 'animal') }} || ', just as "' || other_site || '" ' || if(direction < 0, 'loses', 'gains')
    || ' about ' || round(abs(step))::bigint || '. A site index takes that for a real change.' as detail
from neighbours
where abs(step * direction / moved - 1) <= 0.3 and step * direction >= 3 * scatter
    and abs(step) >= greatest(20, 0.2 * list_avg(before), 0.2 * list_avg(after))
qualify
    row_number() over (partition by population, sites, year order by abs(step * direction - moved), other_site) = 1

union all by name

select
    min(source_id) as source_id,
    population,
    'possible_total' as check_name,
    'site' as field,
    whole as value,
    '"' || whole || '" equals the sum of its own parts in ' || {{ seasons_listed('year') }}
    || ', so its animals count twice.' as detail
from beside_parts
group by population, whole
having bool_and(abs(of_whole - of_parts) <= 0.1 * of_whole)

union all by name

select
    min(source_id) as source_id,
    population,
    year,
    'sudden_zeros' as check_name,
    'count' as field,
    countif(count = 0) || ' of ' || count(*) || ' sites that were never empty in the years before are all 0 in '
    || year || '.' as detail
from emptied
group by population, year
having countif(count = 0) >= greatest(3, 0.5 * count(*))

union all by name

select
    source_id, source_row,
    'unknown_site' as check_name,
    'site' as field,
    site as value,
    'No count is of "' || site || '", so it is not joined to "' || part_of || '".' as detail
from ({{ usable('stg_sites') }}) as described
anti join site_years using (site)
where part_of is not null and site not in (
        select part_of from {{ ref('stg_sites') }}
        where part_of is not null
    )
