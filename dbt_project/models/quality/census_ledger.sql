select
    population,
    year,
    source_id,
    source_file,
    source_sheet,
    is_usable,
    is_in_total as is_in_census,
    reason,
    count(*) as counts,
    {{ exact_sum('animals') }} as animals
from {{ ref('record_fates') }}
where kind = 'counts'
group by all
order by all
