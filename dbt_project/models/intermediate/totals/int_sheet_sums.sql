{{ config(materialized='ephemeral') }}

with searched as (
    select source_id from {{ source('raw', 'sources') }}
    qualify count(*) over (partition by source_number) >= 3
),

days as materialized (
    select source_number, source_id, population, year, date, sum(amount) as amount
    from {{ ref('int_amounts') }}
    semi join searched using (source_id)
    group by all
),

-- A summary may have the dates of its parts, or one date for their month or their season.
spans as (
    select
        *,
        unnest(['date', 'month', 'season']) as span,
        unnest([date, date_trunc('month', date)::date, null]) as starts_on
    from days
),

series as materialized (
    select
        source_id as name,
        population,
        year,
        source_number || span as scope,
        hash(population, year, starts_on) as period,
        sum(amount) as amount
    from spans
    group by all
),

sums as (
    {{ sums_of_others('series') }}
),

-- Sheets are few, so less is left to luck than among rows.
summaries as (
    select
        name as source_id,
        population,
        year,
        bool_or(is_certain) as is_certain,
        bool_and(is_near) as is_near
    from sums
    where is_near or (is_exact and is_usual and evidence >= 3)
    group by name, population, year
)

select
    source_id,
    amounts.source_row,
    amounts.item,
    summaries.is_certain,
    'This sheet or file is ' || if(summaries.is_near, 'nearly ', '') || 'the sum of the others of its source. '
    || 'To leave it out, name just those in `sheet` or `path`.' as detail
from {{ ref('int_amounts') }} as amounts
inner join summaries using (source_id, population, year)
