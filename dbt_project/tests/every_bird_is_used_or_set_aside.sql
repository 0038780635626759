with ledger as (
    select * from {{ ref('row_ledger') }}
    where kind = 'removals'
)

select source_file from ledger
where abs(removed_read - birds_used - eggs_used - removed_set_aside) > 0.01

union all

select 'annual_inputs' as source_file
from {{ ref('annual_inputs') }}
having abs(
        coalesce(sum(removed_adult + removed_immature + removed_unaged), 0)
        - (select coalesce(sum(birds_used), 0) from ledger)
        + (
            select coalesce(sum(count), 0) from {{ ref('removal_records') }}
            where year is null and age != 'egg'
        )
    ) > 0.01
