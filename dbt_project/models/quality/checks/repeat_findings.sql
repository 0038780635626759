with sources as (
    select *, source_file || coalesce(', sheet ' || source_sheet, '') as place
    from {{ source('raw', 'sources') }}
),

seasons as (
    select *, sum(records) over (partition by source_id, population) as sheet_records
    from {{ ref('source_seasons') }}
),

removals as (
    {{ usable('stg_removals') }}
),

-- With one row for each animal, rows are alike by chance. Any column, such as a tag, may tell them apart.
by_animal as (
    select source_id from removals
    group by source_id
    having max(coalesce(total, count)) = 1
),

other_cells as (
    select * from {{ source('raw', 'other_cells') }}
    semi join by_animal using (source_id)
),

removal_kinds as materialized (
    select
        removals.source_id,
        removals.population,
        removals.year,
        hash(
            removals.site, removals.date, removals.age, removals.sex, removals.count, other_cells.cells,
            removals.effort, removals.method, removals.period, removals.occasion
        ) as likeness,
        count(*) as copies
    from removals
    left join other_cells using (source_id, source_row)
    where removals.count > 0
    group by all
),

-- The same checksum in two sheets: the same records.
same_seasons as (
    select later.source_id, later.population, later.year, sources.place as original
    from seasons as later
    inner join seasons as earlier
        on
            later.kind = earlier.kind
            and later.population = earlier.population
            and later.year is not distinct from earlier.year
            and later.checksum = earlier.checksum
            and later.source_id > earlier.source_id
    inner join sources on earlier.source_id = sources.source_id
    where later.source_id not in (select source_id from by_animal)
    window pair as (partition by later.source_id, earlier.source_id, later.population)
    -- A few records can match by chance, such as a clutch of 8 or two estates' bags for a year.
    qualify case
            when later.kind in ('counts', 'removals')
                then later.records >= 3
                    or sum(later.records) over pair >= 0.8 * least(later.sheet_records, earlier.sheet_records)
            else sum(later.records) over pair >= 5 or later.kind = 'nest_exposure'
        end
),

-- Counts may have a row for each animal too. A season is then doubled only if its other cells are.
tallied as (
    select source_id from {{ source('raw', 'source_fields') }}
    inner join sources using (source_id)
    where sources.kind = 'counts' and field = 'count' and source_column is null and not sources.is_wide
),

odd_tallies as (
    select source_id, counts.population, counts.year
    from {{ ref('int_counts') }} as counts
    semi join tallied using (source_id)
    left join {{ source('raw', 'other_cells') }} as unread using (source_id, source_row)
    group by source_id, counts.population, counts.year, counts.site, counts.date, unread.cells
    window season as (partition by source_id, counts.population, counts.year)
    qualify bool_or(count(*) % 2 = 1) over season or count(*) over season < 12
),

-- Every record of a season has a twin in its own sheet.
paired_seasons as (
    select source_id, population, year from seasons
    anti join by_animal using (source_id)
    anti join odd_tallies using (source_id, population, year)
    inner join sources using (source_id, kind)
    where parity = 0 and records >= 6 and varies and kind in ('counts', 'removals')
        and (sources.same_date is distinct from 'sum' or records >= 30)

    union all

    select source_id, population, year from removal_kinds
    semi join by_animal using (source_id)
    group by source_id, population, year
    having bool_and(copies % 2 = 0) and count(*) >= 12
),

shared_seasons as (
    select population, year from seasons
    where kind = 'counts'
    group by all
    having count(*) > 1
),

-- A revised copy of a season is not identical, but shares most of its records with the first.
shared_records as (
    select population, year, min(source_id) as first_id, max(source_id) as last_id, 1 as records
    from {{ ref('int_counts') }}
    semi join shared_seasons using (population, year)
    group by population, year, site, date, count
    having first_id < last_id

    union all

    select population, year, min(source_id) as first_id, max(source_id) as last_id, copies as records
    from removal_kinds
    group by population, year, likeness, copies
    having first_id < last_id
),

revised_seasons as (
    select
        shared_records.last_id as source_id,
        shared_records.population,
        shared_records.year,
        min(sources.place) as original
    from shared_records
    inner join sources on shared_records.first_id = sources.source_id
    inner join seasons
        on
            shared_records.population = seasons.population
            and shared_records.year = seasons.year
            and seasons.source_id in (shared_records.first_id, shared_records.last_id)
    group by shared_records.last_id, shared_records.population, shared_records.year, seasons.source_id
    having
        count(*) >= 3
        and sum(shared_records.records) >= min(seasons.records)
        * if(shared_records.last_id in (select source_id from by_animal), 0.8, 0.5)
),

doubles as (
    select * from same_seasons
    union
    select *, 'this same file' as original from paired_seasons
    union
    select * from revised_seasons
    {%- if in_use(['relaid_seasons']) %}
        union
        select relaid.source_id, relaid.population, relaid.year, sources.place as original
        from {{ ref('relaid_seasons') }} as relaid
        inner join sources on relaid.original_id = sources.source_id
    {%- endif %}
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
