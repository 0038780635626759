-- A revised log may gain or lose a column. Two sheets are then compared on the columns that both have.
with column_keys as (
    select source_id, key from {{ source('raw', 'other_columns') }}
    union
    select source_id, '(' || field || ')' as key from {{ source('raw', 'source_fields') }}
    where field in ('site', 'age', 'sex')
),

sheets as materialized (
    select
        source_id,
        seasons.population,
        seasons.year,
        seasons.records,
        list_sort(coalesce(list(column_keys.key) filter (where column_keys.key is not null), [])) as layout
    from {{ ref('source_seasons') }} as seasons
    left join column_keys using (source_id)
    where seasons.kind = 'removals'
    group by all
),

pairings as materialized (
    select distinct
        own.source_id,
        population,
        year,
        own.records,
        own.layout,
        other.layout as other_layout,
        list_sort(list_intersect(own.layout, other.layout)) as shared
    from sheets as own
    inner join sheets as other using (population, year)
    where own.layout != other.layout
),

places as (
    select source_id, list(key order by place) as keys from {{ source('raw', 'other_columns') }}
    group by source_id
),

removals as (
    {{ usable('stg_removals') }}
),

other_cells as (
    select * from {{ source('raw', 'other_cells') }}
    semi join pairings using (source_id)
),

kinds as materialized (
    select
        source_id,
        population,
        year,
        pairings.records,
        hash(pairings.layout) as layout,
        hash(pairings.other_layout) as other_layout,
        hash(removals.date, removals.count, list_transform(pairings.shared, lambda key: case key
            when '(site)' then removals.site
            when '(age)' then removals.age
            when '(sex)' then removals.sex
            else other_cells.cells[list_position(places.keys, key)]
        end)) as likeness,
        count(*) as copies
    from removals
    inner join pairings using (source_id, population, year)
    left join other_cells using (source_id, source_row)
    left join places using (source_id)
    where removals.count > 0
    group by all
)

select later.source_id, population, year, earlier.source_id as original_id
from kinds as later
inner join kinds as earlier using (population, year, likeness, copies)
where
    later.source_id > earlier.source_id
    and later.layout = earlier.other_layout and later.other_layout = earlier.layout
group by later.source_id, earlier.source_id, population, year
-- With few columns to go by, a short log can fit inside a long one by chance.
having
    count(*) >= 3
    and sum(copies) >= 0.8 * least(min(later.records), min(earlier.records))
    and (count(*) >= 10 or sum(copies) >= 0.6 * greatest(min(later.records), min(earlier.records)))
