-- A fault stops the build at the gate. If the study accepts it, the record stays out.
with faulty as (
    select source_id, source_row, item, min(check_name) as reason
    from {{ ref('int_faults') }}
    group by all
),

sound_counts as not materialized (
    select counts.*, sources.is_fallback
    from {{ ref('stg_counts') }} as counts
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    anti join faulty using (source_id, source_row, item)
    where counts.set_aside is null
),

covered as (
    select
        fallback.source_id,
        fallback.source_row,
        fallback.item,
        'covered by another source' as reason
    from sound_counts as fallback
    semi join sound_counts as preferred
        on
            fallback.population = preferred.population
            and fallback.year = preferred.year
            and fallback.date is not distinct from preferred.date
            and coalesce(fallback.site = preferred.site, true)
            and not preferred.is_fallback
            and preferred.count is not null
    where fallback.is_fallback
)

select * from faulty
union all
select * from covered
