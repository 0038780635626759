{{ config(materialized='ephemeral') }}

-- Elsewhere only the highest row of a site and date is used, so a subtotal does no harm.
with added_up as (
    select source_id from {{ source('raw', 'sources') }}
    where kind = 'removals' or same_date = 'sum' or {{ has_field('visit') }}
),

amounts as not materialized (
    select *, hash(population, year, date) as on_date, hash(on_date, site) as at_site
    from {{ ref('int_amounts') }}
    semi join added_up using (source_id)
),

crowded_dates as (
    select source_id, on_date from amounts
    group by source_id, on_date
    having count(*) > 1 and max(amount) > 1
),

crowded as materialized (
    select * from amounts
    semi join crowded_dates using (source_id, on_date)
),

-- Each way in which the rows of a date are parted: by an unread column, by class, and by site over all classes.
members as materialized (
    select
        source_id,
        source_row,
        crowded.item,
        crowded.amount,
        other_columns.header,
        hash(source_id, other_columns.place) as scope,
        crowded.at_site as period,
        trim(other_cells.cells[other_columns.place]) as name
    from crowded
    inner join {{ source('raw', 'other_cells') }} as other_cells using (source_id, source_row)
    inner join {{ source('raw', 'other_columns') }} as other_columns using (source_id)
    where other_columns.role is distinct from 'identity'

    union all by name

    select source_id, source_row, item, amount, hash(source_id, 'class') as scope, at_site as period, class as name
    from crowded
    where class is not null

    union all by name

    select
        source_id, source_row, item, amount, hash(source_id, 'site') as scope, on_date as period, site as name,
        true as is_site
    from crowded
    where class is not null and site is not null
),

series as materialized (
    select
        scope, period, name,
        sum(amount) as amount,
        bool_or(is_site) as is_site,
        count(*) over (partition by scope, period) as names
    from members
    group by scope, period, name
),

sums as (
    {{ sums_of_others('series') }}
),

-- Beside a single part, a subtotal only repeats it. It is known by its name.
subtotals as (
    select distinct scope, name, series.period, sums.is_certain, sums.is_near, sums.is_site
    from sums
    inner join series using (scope, name)
    where ((sums.is_usual and sums.evidence >= 4.5) or (sums.is_near and sums.is_site)) and series.names > 1
)

select
    members.source_id,
    members.source_row,
    members.item,
    members.header as source_column,
    subtotals.is_certain,
    case when members.header is not null then name end as value,
    coalesce(
        'Rows with ' || if(name = '', 'a blank', '"' || name || '"') || ' under "' || members.header || '" are',
        if(subtotals.is_site, 'The records of "' || name || '" are', 'Records like this one are')
    ) || if(subtotals.is_near, ' nearly', '') || ' the sum of the others of their date, time after time.' as detail
from members
inner join subtotals using (scope, period, name)
