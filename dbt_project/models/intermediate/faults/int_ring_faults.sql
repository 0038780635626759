with rings as (select * from {{ ref('int_ring_histories') }}),

cells as (
    select
        *,
        bool_or(died_in is null or marked is not null) over cohort as has_never,
        max(marked) over cohort < sum(count) filter (where died_in is not null) over cohort as exceeds_marked,
        count(*) over (partition by source_id, population, age, year, died_in, set_aside) as copies
    from {{ ref('stg_m_array') }}
    where findings is null
    window cohort as (partition by source_id, population, age, year, set_aside)
),

live_cells as (
    select
        *,
        bool_or(recaptured_year is null) over cohort as has_never,
        count(*) over (partition by source_id, population, age, sex, group_name, year, recaptured_year, set_aside)
            as copies
    from {{ ref('stg_live_m_array') }}
    where findings is null
    window cohort as (partition by source_id, population, age, sex, group_name, year, set_aside)
),

encounters as not materialized (select * from {{ ref('stg_encounters') }}),

histories as (
    select *, max(length(history)) over (partition by source_id, set_aside) as longest
    from encounters
    where history is not null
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
    "'Animals ringed in ' || year || ' have no count under the recovery year \"never\", or `marked`.'", 'not has_never and count > 0'
) }}
union all
{{ finding(
    'cells', 'repeated_year', 'ringed_year', 'year', "'Animals ringed in ' || year || ' are given more than once.'",
    'copies > 1'
) }}
union all
{{ finding(
    'cells', 'impossible_record', 'marked', shown('marked'),
    "'More of those ringed in ' || year || ' were recovered than were marked.'", 'exceeds_marked'
) }}
union all
{{ finding(
    'live_cells', 'recovered_before_ringed', 'count', shown('count'),
    "'Animals released in ' || year || ' are given as next met in ' || recaptured_year || '.'",
    'recaptured_year <= year and count > 0'
) }}
union all
{{ finding(
    'live_cells', 'missing_value', 'released_year', 'year',
    "'Animals released in ' || year || ' have no count under the year \"never\".'", 'not has_never and count > 0'
) }}
union all
{{ finding(
    'live_cells', 'repeated_year', 'released_year', 'year',
    "'Animals released in ' || year || ' are given more than once.'", 'copies > 1'
) }}
union all
{{ finding(
    'histories', 'bad_history', 'history', 'history',
    "'\"' || history || '\" ' || case
        when not regexp_full_match(history, '[01.]+')
            then 'is not of 0 and 1. Multi-state histories are not modelled: to pool the states, write each as 1.'
        when not contains(history, '1') then 'has no encounter. Remove it.'
        else 'is shorter than the longest. A spreadsheet may have dropped its first zeros: save the column as text.'
    end",
    "not regexp_full_match(history, '[01.]*1[01.]*') or length(history) < longest"
) }}
union all
{{ finding(
    'encounters', 'missing_value', 'ring', 'null', "'The record has no ring, and no `count` that makes it a batch.'",
    'ring is null and history is null and count is null and findings is null'
) }}
union all
{{ finding(
    'encounters', 'missing_value', 'count', 'null', "'The history has no count of animals.'",
    'history is not null and count is null and item = 0 and findings is null and ' ~ has_field('count')
) }}
union all
{{ finding(
    'encounters', 'impossible_record', 'count', shown('count'),
    "'A count must be whole, and may be negative only for a history that ends in a loss on capture.'",
    'count != floor(count) or (count < 0 and history is null)'
) }}
