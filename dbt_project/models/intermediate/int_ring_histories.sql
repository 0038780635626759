-- A recovery may stand in a row of its own, tied to its ringing by the ring.
with rings as (
    select
        *,
        ring is null or set_aside is not null as stands_alone,
        if(stands_alone, 1, count(year) over bird) as ringings,
        if(stands_alone, 1, count(found_in) over bird) as recoveries,
        if(stands_alone, ringed, min(ringed) over bird) as ringed_on,
        if(stands_alone, year, min(year) over bird) as ringed_in
    from {{ ref('stg_rings') }}
    window bird as (partition by upper(replace(ring, ' ', '')), set_aside)
)

select
    rings.* exclude (stands_alone),
    -- With both dates, a bird's years run from the day it was ringed.
    case
        when rings.ringed_on is not null and rings.recovered is not null
            then ringed_in + floor((recovered - ringed_on) / 365.25)::integer
        else found_in - sources.recovery_lag
    end as died_in,
    -- A scheme's file of recoveries lacks the many animals that were never heard of again.
    sum(coalesce(rings.count, 1)) filter (where rings.year is not null) over scheme as marked,
    coalesce(
        marked >= 30 and not bool_or(sources.all_marked) over scheme
        and sum(coalesce(rings.count, 1)) filter (where rings.found_in is not null) over scheme >= 0.98 * marked,
        false
    ) as is_of_partial_records
from rings
inner join {{ source('raw', 'sources') }} as sources using (source_id)
window scheme as (partition by rings.population, rings.set_aside)
