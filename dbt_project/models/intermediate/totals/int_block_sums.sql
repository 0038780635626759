{{ config(materialized='ephemeral') }}

with marks as (
    select source_id, source_row, sign from {{ source('raw', 'total_marks') }}
    where item is null
),

searched as (
    select source_id from {{ source('raw', 'sources') }}
    where is_wide
    union
    select source_id from marks
    union
    select source_id from {{ ref('int_amounts') }}
    where site is null and {{ has_field('site') }}
),

-- Each column has a large weight of its own, so that rows add up as single numbers only if all their columns do.
sheet_rows as (
    select
        source_id,
        source_row,
        min(year) as year,
        bool_or(is_wide) and count(*) > 1 as has_columns,
        bool_and(site is null) and {{ has_field('site') }} as lacks_site,
        sum((amount * 10000)::hugeint * (1 + hash(item) % 1000000007)::hugeint) as amount,
        list(distinct amount) as cells
    from {{ ref('int_amounts') }}
    semi join searched using (source_id)
    group by source_id, source_row
),

labelled as (
    select
        *,
        lacks_site or (source_id, source_row) in (select (source_id, source_row) from marks) as is_labelled,
        (source_id, source_row) in (
            select (source_id, source_row) from marks
            where sign != 'name'
        ) as says_total
    from sheet_rows
),

running as materialized (
    select
        *,
        sum(amount) over down as through,
        through - amount as before,
        row_number() over down as place,
        count(*) over (partition by source_id) as sheet_length,
        -- With one number a row, some run or other matches by luck, so a run must start where a reader would start it.
        coalesce(lag(is_labelled) over down or lag(year) over down != year, true) as opens,
        coalesce(lead(is_labelled) over down or lead(year) over down != year, true) as closes
    from labelled
    window down as (partition by source_id order by source_row)
),

candidates as (
    select * from running
    where is_labelled or has_columns
),

runs as (
    select
        candidates.*, first_row.source_row as from_row, candidates.source_row - 1 as to_row,
        candidates.place - first_row.place as parts
    from candidates
    inner join running as first_row
        on candidates.source_id = first_row.source_id and candidates.before - candidates.amount = first_row.before
    where first_row.opens or candidates.has_columns

    union all

    select
        candidates.*, candidates.source_row + 1 as from_row, last_row.source_row as to_row,
        last_row.place - candidates.place as parts
    from candidates
    inner join running as last_row
        on candidates.source_id = last_row.source_id and candidates.through + candidates.amount = last_row.through
    where last_row.closes or candidates.has_columns

    union all

    -- Above a grand total, subtotals make every record count twice.
    select *, null as from_row, null as to_row, place - 1 as parts
    from candidates
    where is_labelled and place = sheet_length and place > 4 and before = 2 * amount
)

select
    source_id,
    source_row,
    coalesce('rows ' || from_row || ' to ' || to_row, 'the rows above') as run,
    cells as amounts,
    has_columns and {{ evidence('cells') }} >= 4.5 + ln(sheet_length) and len(cells) > 1 as is_likely
from runs
-- One row that repeats another is a total only if it says so.
where parts >= 2 or (parts = 1 and says_total and not lacks_site and from_row < source_row)
qualify row_number() over (partition by source_id, source_row order by from_row) = 1
