select
    source_id,
    source_row,
    item,
    min(item_column) as item_column,
    min(population) as population,
    min(site) as site,
    min(date) as date,
    min(likely_date) as likely_date,
    min(wrong_month) as wrong_month,
    min(wrong_day) as wrong_day,
    bool_or(is_month_only) as is_month_only,
    case when max(total) is null then min(age || ' ' || sex) end as class,
    min(year) as year,
    min(period) as period,
    min(occasion) as occasion,
    min(method) as method,
    min(effort) as effort,
    min(effort_unit) as effort_unit,
    min(written_unit) as written_unit,
    min(set_aside) as set_aside,
    max(total) as total,
    {{ exact_sum('count') }} as classified,
    -- Where the classes and their total disagree, the larger is what the row says was removed.
    greatest(max(total), classified) as removed
from {{ ref('stg_removals') }}
group by source_id, source_row, item
