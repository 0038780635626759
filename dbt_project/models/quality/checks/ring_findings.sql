select
    min(source_id) as source_id,
    population,
    'only_met_again' as check_name,
    'Of ' || {{ counted('max(marked)', 'animal') }} || ', all or nearly all were found dead.' as detail
from {{ ref('int_ring_histories') }}
where is_of_partial_records and set_aside is null
group by population
