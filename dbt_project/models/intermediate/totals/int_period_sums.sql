{{ config(materialized='ephemeral') }}

with series as not materialized (
    select
        *,
        hash(population, year, date, class) as period,
        -- What would be the name of a total that runs through the sheet.
        coalesce(site, case when is_wide then 'row ' || source_row end, '') as name
    from {{ ref('int_amounts') }}
),

periods as materialized (
    select source_id, period, max(amount) as largest, min(amount) as smallest, sum(amount) as whole
    from series
    group by source_id, period
    having count(*) >= 3
),

halved as materialized (
    select * from periods
    where abs(whole - 2 * largest) < 1e-6
),

matches as materialized (
    select series.*, halved.smallest
    from series
    inner join halved
        on series.source_id = halved.source_id and series.period = halved.period and series.amount = halved.largest
),

tested as (
    select source_id, name, count(distinct period) as periods
    from series
    semi join matches using (source_id, name)
    semi join periods using (source_id, period)
    group by source_id, name
),

names as (
    select
        source_id,
        name,
        count(*) >= 0.8 * min(tested.periods) as is_usual,
        {{ evidence('list(distinct matches.amount)') }} as evidence,
        -- Parts that keep their proportions match every time once they match at all.
        count(distinct round(matches.smallest / matches.amount, 6)) as splits
    from matches
    inner join tested using (source_id, name)
    group by source_id, name
)

select
    source_id,
    matches.source_row,
    matches.item,
    matches.amount,
    name,
    names.is_usual and names.evidence >= 4.5 as is_likely,
    names.is_usual and names.evidence >= 9 and names.splits >= 3 as is_certain
from matches
inner join names using (source_id, name)
