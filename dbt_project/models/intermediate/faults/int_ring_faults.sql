with rings as (select * from {{ ref('int_ring_histories') }}),

cells as (
    select
        *,
        bool_or(died_in is null) over (partition by source_id, population, age, year, set_aside) as has_never,
        count(*) over (partition by source_id, population, age, year, died_in, set_aside) as copies
    from {{ ref('stg_m_array') }}
    where findings is null
)

{{ finding(
    'rings', 'ring_used_twice', 'ring', 'ring', "'Ring ' || ring || ' was put on ' || ringings || ' times.'",
    'ringings > 1 and year is not null and recoveries < 2'
) }}
union all
{{ finding(
    'rings', 'found_dead_twice', 'ring', 'ring', "'Ring ' || ring || ' was found dead ' || recoveries || ' times.'",
    'recoveries > 1'
) }}
union all
{{ finding(
    'rings', 'recovered_before_ringed', 'recovered', 'coalesce(recovered::varchar, found_in::varchar)',
    "'The recovery comes before the ringing in ' || coalesce(ringed_on::varchar, ringed_in::varchar) || '.'",
    'died_in < ringed_in'
) }}
union all
{{ finding(
    'rings', 'missing_value', 'ringed', 'null', "'The animal was recovered, but no row says when it was ringed.'",
    'ringed_in is null and findings is null'
) }}
union all
{{ finding(
    'rings', 'missing_value', 'count', 'null', "'The record has no count of animals.'",
    'count is null and findings is null and ' ~ has_field('count')
) }}
union all
{{ finding(
    'cells', 'recovered_before_ringed', 'count', shown('count'),
    "'Animals ringed in ' || year || ' are given as dying in ' || died_in || '.'", 'died_in < year and count > 0'
) }}
union all
{{ finding(
    'cells', 'missing_value', 'ringed_year', 'year',
    "'Animals ringed in ' || year || ' have no count under the recovery year \"never\".'", 'not has_never and count > 0'
) }}
union all
{{ finding(
    'cells', 'repeated_year', 'ringed_year', 'year', "'Animals ringed in ' || year || ' are given more than once.'",
    'copies > 1'
) }}
