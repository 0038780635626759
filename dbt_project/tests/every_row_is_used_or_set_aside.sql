select * from {{ ref('row_ledger') }}
where rows_read != rows_used + rows_set_aside
