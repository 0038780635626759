with sources as (select * from {{ source('raw', 'sources') }}),

seasons as (select * from {{ ref('source_seasons') }}),

-- The same checksum in two sheets: the same records. A zero parity in one sheet: every record paired.
repeats as (
    select
        later.source_id,
        later.population,
        later.year,
        sources.source_file || coalesce(', sheet ' || sources.source_sheet, '') as original
    from seasons as later
    inner join seasons as earlier
        on
            later.kind = earlier.kind
            and later.population = earlier.population
            and later.year is not distinct from earlier.year
            and later.checksum = earlier.checksum
            and later.source_id > earlier.source_id
    inner join sources on earlier.source_id = sources.source_id
    -- Records with no date, such as a clutch of 8, can match by chance if they are few.
    qualify
        later.kind in ('counts', 'removals')
        or sum(later.records) over (partition by later.source_id, earlier.source_id) >= 5
        or later.kind = 'nest_exposure'

    union all

    select source_id, population, year, 'this same file' as original
    from seasons
    where parity = 0 and records >= 6 and varies and kind in ('counts', 'removals')
),

shared_seasons as (
    select population, year from seasons
    where kind = 'counts'
    group by all
    having count(*) > 1
),

counts as not materialized (
    select * from {{ ref('int_counts') }}
    semi join shared_seasons using (population, year)
),

removals as (
    {{ usable('stg_removals') }}
),

-- A revised copy of a season is not identical, but shares most of its records with the first.
shared_records as (
    select population, year, min(source_id) as first_id, max(source_id) as last_id
    from counts
    group by population, year, site, date, count
    having first_id < last_id

    union all

    select population, year, min(source_id) as first_id, max(source_id) as last_id
    from removals
    where count > 0
    group by population, year, site, date, age, sex, count
    having first_id < last_id
),

near_repeats as (
    select
        shared_records.last_id as source_id,
        shared_records.population,
        shared_records.year,
        min(sources.source_file || coalesce(', sheet ' || sources.source_sheet, '')) as original
    from shared_records
    inner join sources on shared_records.first_id = sources.source_id
    inner join seasons
        on
            shared_records.population = seasons.population
            and shared_records.year = seasons.year
            and seasons.source_id in (shared_records.first_id, shared_records.last_id)
    group by shared_records.last_id, shared_records.population, shared_records.year, seasons.source_id
    having count(*) >= greatest(3, min(seasons.records) / 2)
),

doubles as (
    select * from repeats
    union
    select * from near_repeats
),

-- These sources gave nothing for a reason that is reported elsewhere, or was asked for.
explained as (
    select source_id from {{ ref('int_rejected_records') }}
    union
    select source_id from {{ ref('rows_set_aside') }}
    where reason = 'after the last season asked for'
)

select
    source_id,
    population,
    'loaded_twice' as check_name,
    string_agg(distinct year::varchar, ', ' order by year::varchar) as value,
    'The records of ' || population || coalesce(' for ' || value, '')
    || ' repeat those in ' || original || '.' as detail
from doubles
group by source_id, population, original

union all by name

select
    min(source_id) as source_id,
    'no_records' as check_name,
    'Source ' || sources.source_number || ' (' || min(sources.kind) || ') has '
    || sum(row_ledger.rows_read) || ' rows and none can be used.' as detail
from {{ ref('row_ledger') }} as row_ledger
inner join sources using (source_id)
left join explained using (source_id)
group by sources.source_number
having sum(row_ledger.rows_used) = 0 and count(explained.source_id) = 0
