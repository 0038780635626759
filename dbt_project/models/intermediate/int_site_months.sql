with counts as not materialized (
    select * from {{ ref('int_counts') }}
    where count is not null or qualifier = 'present'
),

visits as (
    select population, site, year, date, count, qualifier, source_id, source_row
    from counts
    where visit is null

    union all

    -- Rows of one visit are parts of one count.
    select
        population,
        site,
        year,
        date,
        {{ exact_sum('count') }} as count,
        max(qualifier) as qualifier,
        source_id,
        min(source_row) as source_row
    from counts
    where visit is not null
    group by population, site, year, date, source_id, visit
),

-- Two schemes may see the same flock, so visits are not added up. The earlier of two equal counts is kept.
-- The ranking packs into one integer because that is several times faster than ranking by three columns.
site_peaks as (
    select
        population,
        site,
        year,
        month(date)::integer as month,
        max(
            ((coalesce(count, 0.5) * 1e8)::bigint::hugeint << 64)
            + ((31 - coalesce(day(date), 0)) * (1::bigint << 57))
            + (coalesce(list_position(
                ['present', 'incomplete', 'at_least', 'range', 'uncertain', 'approximate'], qualifier
            ), 7) * (1::bigint << 54))
            + ((1::bigint << 54) - 1 - (source_id * (1::bigint << 32)) - source_row)
        ) as ranking
    from visits
    group by all
),

unpacked as (
    select
        * exclude (ranking),
        (ranking >> 64)::bigint / 1e8 as peak,
        (ranking & ((1::hugeint << 63) - 1))::bigint as packed,
        (1::bigint << 54) - 1 - (packed & ((1::bigint << 54) - 1)) as origin
    from site_peaks
)

select
    population,
    site,
    year,
    month,
    make_date(year - {{ starts_season('month') }}, month, 31 - (packed >> 57)) as date,
    ['present', 'incomplete', 'at_least', 'range', 'uncertain', 'approximate'][(packed >> 54) & 7] as qualifier,
    case when qualifier = 'present' and peak = 0.5 then null else peak end as count,
    (origin >> 32)::integer as source_id,
    origin & ((1::bigint << 32) - 1) as source_row
from unpacked
cross join {{ source('raw', 'settings') }} as settings
