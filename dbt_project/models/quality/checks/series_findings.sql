with settings as (select * from {{ source('raw', 'settings') }}),

lowest_counts as (
    select source_id, year, min(count) as lowest
    from {{ ref('int_counts') }}
    where (select warns_of_no_zeros from settings)
    group by source_id, year
),

counted_names as (
    select
        list_sort(list(distinct '"' || population || '"')) as names,
        array_to_string(names[:5], ', ') || if(len(names) > 5, ' and others', '') as counted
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
    where census != 'peak'
)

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
    {{ shown('round(removed_adult + removed_young_before_breeding)') }} || ' animals alive at the census of '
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
    || ', and absent rows are taken as not visited, so empty sites may be filled in with animals.' as detail
from lowest_counts
group by source_id
having countif(lowest > 0) > count(*) / 2
