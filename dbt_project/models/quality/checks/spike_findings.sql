with settings as (select * from {{ source('raw', 'settings') }}),

site_months as not materialized (
    select * from {{ ref('int_site_months') }}
    where count is not null
),

-- Only a site whose counts span the ratio can hold a spike, which spares most of the sorting.
uneven_sites as (
    select population, site
    from site_months
    cross join settings
    group by population, site, settings.spike_ratio, settings.spike_minimum
    having max(count) >= greatest(settings.spike_ratio * min(count), settings.spike_minimum)
),

abrupt as materialized (
    select site_months.*, greatest(lag(count) over series, lead(count) over series) as neighbour
    from site_months
    semi join uneven_sites
        on site_months.population = uneven_sites.population and site_months.site is not distinct from uneven_sites.site
    cross join settings
    window series as (partition by population, site order by year, date)
    qualify count >= greatest(settings.spike_ratio * neighbour, settings.spike_minimum)
),

-- A migrant comes and goes abruptly every year, a little earlier or later. That is no spike.
spikes as (
    select abrupt.*, max(greatest(abrupt.neighbour, alike.count)) as usual
    from abrupt
    inner join site_months as alike
        on
            abrupt.population = alike.population
            and abrupt.site is not distinct from alike.site
            and abs(abrupt.year - alike.year) between 1 and 5
            and coalesce(abs(abrupt.month - alike.month) in (0, 1, 11), true)
    group by all
    having abrupt.count >= (select spike_ratio from settings) * usual
),

shared as (
    select
        *,
        count(*) over (partition by population, year, month) as at_that_time,
        count(*) over (partition by population, site) as at_that_site,
        count(*) over (partition by population) as in_all,
        case
            when at_that_time >= 3
                then 'One of ' || at_that_time || ' such counts in ' || year
                    || coalesce(', in ' || monthname(date), '') || ', which suggests an influx or a change of unit.'
            when
                at_that_site >= 3
                then 'One of ' || at_that_site || ' such counts' || coalesce(' at ' || site, '') || '.'
            when
                in_all > 10
                then 'One of ' || in_all || ' such counts of ' || population || ', which may just be erratic.'
        end as cause
    from spikes
)

select
    source_id,
    source_row,
    population,
    year,
    'count_spike' as check_name,
    'count' as field,
    {{ shown('count') }} as value,
    -- The worst of each cause is a warning, and the rest are notes.
    cause is not null
    and row_number() over (partition by population, cause order by count / (usual + 1) desc, source_id, source_row asc)
    > 1
        as is_note,
    value || ' is at least ' || {{ shown('settings.spike_ratio') }} || ' times the counts before and after it'
    || coalesce(' at ' || site, '') || ' and those of like months in other seasons, the highest of which is '
    || {{ shown('usual') }} || '.' || coalesce(' ' || cause, '') as detail
from shared
cross join settings
