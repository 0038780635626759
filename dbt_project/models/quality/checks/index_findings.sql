with series as (
    select
        source_id,
        population,
        max(index) as highest,
        -- An index on its own scale is 1 in some year, or on average. Its logarithm is neither.
        bool_or(index = 1) or avg(index) between 0.9 and 1.1 as is_about_one,
        avg(index) as mean
    from {{ ref('stg_indices') }}
    where set_aside is null and index is not null
    group by source_id, population
)

select
    source_id,
    'log_index' as check_name,
    'index' as field,
    'No index is above ' || {{ shown('round(max(highest), 2)') }} || ', and they average '
    || {{ shown('round(avg(mean), 2)') }} || '.' as detail
from series
where not (select states_index_scale from {{ source('raw', 'settings') }})
group by source_id
having max(highest) < 8 and avg(is_about_one::integer) < 0.5
