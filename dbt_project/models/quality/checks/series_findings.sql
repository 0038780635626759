with settings as (select * from {{ source('raw', 'settings') }}),

site_months as not materialized (select * from {{ ref('int_site_months') }}),

-- Only a site whose counts span the ratio can hold a spike, which spares most of the sorting.
uneven_sites as (
    select population, site
    from site_months
    cross join settings
    group by population, site, settings.spike_ratio, settings.spike_minimum
    having max(count) >= greatest(settings.spike_ratio * min(count), settings.spike_minimum)
),

neighbours as (
    select
        site_months.*,
        greatest(lag(count) over series, lead(count) over series) as neighbour
    from site_months
    semi join uneven_sites
        on site_months.population = uneven_sites.population and site_months.site is not distinct from uneven_sites.site
    where count is not null
    window series as (partition by population, site order by year, date)
),

lowest_counts as (
    select source_id, year, min(count) as lowest
    from {{ ref('int_counts') }}
    where (select warns_of_no_zeros from settings)
    group by source_id, year
),

counted_names as (
    select string_agg(distinct '"' || population || '"', ', ' order by '"' || population || '"') as counted
    from {{ ref('population_counts') }}
),

effort as (
    select
        population,
        year,
        sites_counted,
        median(sites_counted) over (
            partition by population order by year rows between 3 preceding and 3 following exclude current row
        ) as usual_sites
    from {{ ref('population_counts') }}
    where census = 'site_sum'
)

select
    source_id,
    source_row,
    population,
    year,
    'count_spike' as check_name,
    'count' as field,
    {{ shown('count') }} as value,
    value || ' is at least ' || {{ shown('settings.spike_ratio') }} || ' times the counts before and after it'
    || coalesce(' at ' || site, '') || ', the higher of which is ' || {{ shown('neighbour') }} || '.' as detail
from neighbours
cross join settings
where neighbour is not null and count >= greatest(settings.spike_ratio * neighbour, settings.spike_minimum)

union all by name

select
    population,
    year,
    'few_sites' as check_name,
    sites_counted::varchar as value,
    'The census of ' || population || ' in ' || year || ' has ' || sites_counted
    || if(sites_counted = 1, ' site', ' sites')
    || '; those around it have about '
    || round(usual_sites)::bigint
    || '.' as detail
from effort
cross join settings
where sites_counted < settings.site_share * usual_sites

union all by name

select
    population,
    year,
    'removals_exceed_count' as check_name,
    {{ shown('count') }} as value,
    {{ shown('round(removed_adult + removed_young_before_breeding)') }} || ' birds alive at the census of '
    || population || ' in ' || year || ' were removed, but ' || value || ' were counted.' as detail
from {{ ref('annual_inputs') }}
where removed_adult + removed_young_before_breeding > count

union all by name

-- Counts of "GB" beside removals of "UK", or of no named population, would leave GB looking unculled.
select
    source_id,
    population,
    'removals_without_counts' as check_name,
    'population' as field,
    population as value,
    'These removals are of "' || population || '", but the counts are of '
    || (select counted from counted_names) || '.' as detail
from {{ ref('removal_records') }}
anti join {{ ref('population_counts') }} using (population)
where (select counted from counted_names) is not null
group by source_id, population

union all by name

select
    source_id,
    'no_zeros' as check_name,
    'It has no zeros'
    || if(bool_and(lowest > 0), ' at all', ' in ' || countif(lowest > 0) || ' of its ' || count(*) || ' seasons')
    || ', and absent rows are taken as not visited, so empty sites may be filled in with birds.' as detail
from lowest_counts
group by source_id
having countif(lowest > 0) > count(*) / 2
