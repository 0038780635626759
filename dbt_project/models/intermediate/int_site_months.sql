{%- set qualifiers = ['present', 'incomplete', 'at_least', 'range', 'uncertain', 'approximate'] %}
{%- set largest_key = 2 ** 55 - 1 %}

with counts as not materialized (
    select * from {{ ref('int_counts') }}
    where count is not null or qualifier = 'present'
),

visits as (
    select population, site, year, date, count, qualifier, record_key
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
        min(record_key) as record_key
    from counts
    where visit is not null
    group by population, site, year, date, visit
),

-- Two schemes may see the same flock, so visits are not added up. The earlier of two equal counts is kept.
-- The ranking packs into one integer because that is several times faster than ranking by four columns. From the
-- top, it holds the count, 5 bits of day, 3 of qualifier and 55 of record key.
site_peaks as (
    select
        population,
        site,
        year,
        month(date)::integer as month,
        count(*) as visits,
        max(
            ((coalesce(count, 0.5) * 1e8)::bigint::hugeint << 64) + (
                ((31 - coalesce(day(date), 0)) * 8 + coalesce(list_position({{ qualifiers }}, qualifier), 7))
                * {{ largest_key + 1 }} + ({{ largest_key }} - record_key)
            )
        ) as ranking
    from visits
    group by all
),

unpacked as (
    select
        * exclude (ranking),
        (ranking >> 64)::bigint / 1e8 as peak,
        (ranking & {{ 2 ** 63 - 1 }})::bigint as packed,
        (packed >> 55)::integer as day_and_qualifier,
        {{ largest_key }} - (packed & {{ largest_key }}) as record_key
    from site_peaks
)

select
    population,
    site,
    year,
    month,
    make_date(year - {{ starts_season('month') }}, month, 31 - (day_and_qualifier >> 3)) as date,
    {{ qualifiers }}[day_and_qualifier & 7] as qualifier,
    case when qualifier = 'present' and peak = 0.5 then null else peak end as count,
    visits,
    (record_key >> 40)::integer as source_id,
    (record_key >> 11) & {{ 2 ** 29 - 1 }} as source_row,
    (record_key & 2047)::integer as item
from unpacked
cross join {{ source('raw', 'settings') }} as settings
