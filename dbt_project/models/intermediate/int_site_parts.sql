with recursive links as (
    select distinct
        site,
        part_of,
        -- A list of sites that names no population is for all.
        case when {{ has_field('population') }} then population end as population
    from ({{ usable('stg_sites') }})
    where part_of != site
),

counted as materialized (
    select population, site, min(year) as first_year, max(year) as last_year
    from {{ ref('int_site_months') }}
    where exists (select 1 from links)
    group by population, site
),

-- A part may have been divided again. The depth is limited, so that a circle ends.
chains (population, site, whole, depth) as (
    select counted.population, counted.site, counted.site as whole, 0 as depth from counted
    union all
    select chains.population, chains.site, links.part_of as whole, chains.depth + 1 as depth
    from chains
    inner join links
        on
            lower(replace(chains.whole, ' ', '')) = lower(replace(links.site, ' ', ''))
            and coalesce(chains.population = links.population, true)
    where chains.depth < 10
),

rooted as (
    select
        population,
        site,
        lower(replace(if(max(depth) = 10, min(whole), arg_max(whole, (depth, whole))), ' ', '')) as whole_key,
        arg_max(whole, (depth, whole)) as written_whole,
        max(depth) = 0 as is_whole
    from chains
    group by population, site
),

members as (
    select
        population,
        site,
        is_whole,
        first_year,
        last_year,
        coalesce(min(site) filter (where is_whole) over family, min(written_whole) over family) as whole,
        max(last_year) filter (where is_whole) over family as whole_last_year,
        min(first_year) over family as family_first_year,
        min(first_year) filter (where not is_whole) over family as parts_first_year
    from rooted
    inner join counted using (population, site)
    window family as (partition by population, whole_key)
    qualify count(*) over family > 1
)

-- A part is counted apart from its first year on, until it is merged: there from the start, and outlived by the whole.
-- The whole's own name is expected too, unless it ended when its parts began.
select
    population,
    site,
    whole,
    first_year as apart_from,
    case
        when is_whole and last_year < parts_first_year then last_year
        when not is_whole and first_year = family_first_year and last_year < whole_last_year then last_year
    end as apart_until
from members
