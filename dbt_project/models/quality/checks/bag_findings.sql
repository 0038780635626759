with sources as (select * from {{ source('raw', 'sources') }}),

number_columns as (select * from {{ source('raw', 'number_columns') }}),

cells as materialized (
    select
        source_id, source_row, item_column, population, site, date, year, age, sex, count, total, percent, set_aside,
        method, effort, occasion
    from {{ ref('stg_removals') }}
    where coalesce(set_aside, 'nothing recorded') = 'nothing recorded'

    union all by name

    select
        source_id, source_row, item_column, population, site, date, year, age, sex, count, percent, set_aside,
        examined as total
    from {{ ref('stg_classified') }}
    where coalesce(set_aside, 'nothing recorded') = 'nothing recorded'
),

wide as materialized (
    select cells.* from cells
    inner join sources using (source_id)
    where sources.is_wide and cells.year is not null
    -- Classified animals with every class blank are a survey that was not made.
    qualify sources.kind = 'removals' or count(cells.count) over (partition by source_id, cells.source_row) > 0
),

-- A blank may mean none. But not in a series that is nearly always filled in, and with many animals.
blanks as (
    select *, median(count) over series as usual
    from wide
    where total is null
    window series as (partition by source_id, population, site, month(date), age, sex)
    qualify set_aside is not null and usual >= 10 and min(count) over series > 0
        and count(count) over series >= greatest(3, 0.75 * count(*) over series)
        and year >= min(year) filter (where count is not null) over series
),

row_sums as (
    select source_id, source_row, sum(count) as animals
    from wide
    where total is null
    group by source_id, source_row
    having count(count) > 1
),

one_age as (
    select source_id, population, min(source_row) as source_row, min(age) as age
    from wide
    where total is not null and source_id not in (
            select source_id from number_columns
            where field = 'rest'
        )
    group by source_id, population
    having
        count(distinct age) = 1 and min(age) in ('adult', 'immature', '0')
        and sum(count) < 0.9 * sum(total) * count(distinct source_row) / count(*)
),

steps as (
    select
        cells.source_id,
        cells.source_row,
        cells.count,
        restart.each_season,
        hash(cells.population, cells.site, cells.method, cells.age, cells.sex, if(restart.each_season, cells.year, 0))
            as series,
        cells.count - lag(cells.count) over (
            partition by cells.source_id, restart.each_season, series
            order by cells.year, cells.date, cells.occasion, cells.source_row
        ) as step
    from cells
    inner join sources using (source_id)
    cross join unnest([false, true]) as restart (each_season)
    where
        sources.kind = 'removals' and sources.running_totals is null and cells.count is not null
        and sources.rows_read < 100000 and cells.source_id not in (
            select source_id from number_columns
            where says_running
        )
),

runs as (
    select source_id, each_season, min(source_row) as source_row, min(step) as least_step, countif(step > 0) as rises
    from steps
    group by source_id, each_season, series
),

-- n numbers fall in rising order by luck once in n! times. A growing bag may do so for ten years, but not for twelve.
running as (
    select source_id, min(source_row) as source_row, each_season
    from runs
    group by source_id, each_season
    having min(least_step) >= 0 and sum(lgamma(rises + 2)) >= lgamma(13)
    qualify row_number() over (partition by source_id order by each_season) = 1
)

select
    source_id,
    min(source_row) as source_row,
    'serial_as_count' as check_name,
    'count' as field,
    'Its ' || count(*) || ' numbers all differ, and run from ' || min(count)::bigint || ' to ' || max(count)::bigint
    || '.' as detail
from cells
inner join sources using (source_id)
where not sources.is_wide and sources.running_totals is null and count is not null
group by source_id
having
    count(*) >= 10 and count(distinct count) = count(*) and max(count) - min(count) < 1.2 * count(*)
    and bool_and(count = round(count))

union all by name

select
    source_id, source_row, item_column, population, year,
    'no_count' as check_name,
    'The cell is blank, and is taken as none. Its series usually has about ' || round(usual)::bigint || '.' as detail
from blanks

union all by name

select
    source_id,
    min(source_row) as source_row,
    'percent_as_count' as check_name,
    'The columns of animals add up to 100, row after row.' as detail
from row_sums
group by source_id
having count(*) >= 4 and avg((abs(animals - 100) <= 1)::integer) >= 0.9

union all by name

select
    source_id,
    min(source_row) as source_row,
    item_column,
    'share_as_percent' as check_name,
    'Its highest value is read as ' || {{ shown('max(percent)') }} || '%.' as detail
from cells
where percent is not null
group by source_id, item_column
having max(percent) <= 1 and max(percent) > 0

union all by name

select
    source_id, source_row, population,
    'one_age_only' as check_name,
    'total' as field,
    'No animal is recorded as ' || if(age = 'adult', 'young', 'an adult') || ', so these records give no age ratio.'
        as detail
from one_age

union all by name

select
    source_id, source_row,
    'running_total' as check_name,
    'count' as field,
    'The count never falls from one record to the next'
    || if(each_season, ' within a season, so also set `restarts_each: season`.', '.') as detail
from running
