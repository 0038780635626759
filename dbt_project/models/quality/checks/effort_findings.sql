with searches as (
    select *, 0 as item, null as item_column, null as set_aside from {{ ref('int_searches') }}
),

made as (
    select *, coalesce(' by ' || method, '') as by_method from searches
    where effort > 0
),

first_rows as (
    select
        population, method, by_method, effort_unit, year,
        min({ 'source_id': source_id, 'source_row': source_row }) as place,
        count(*) as searches,
        sum(removed) as caught,
        median(effort) as usual_effort,
        sum(removed) / sum(effort) as catch_rate,
        countif(removed = 0) as zeros,
        countif(removed = 1) as ones,
        countif(removed = 2) as twos
    from made
    group by all
),

named_units as (
    select
        population,
        by_method,
        max(place) as place,
        'The effort' || by_method || ' is in '
        || string_agg(coalesce(effort_unit, 'plain numbers'), ' and in ' order by place)
        || '. Each is taken as a method of its own.' as detail
    from (
        select population, by_method, effort_unit, min(place) as place from first_rows
        group by all
    ) as units
    group by population, by_method
    having count(*) > 1
),

-- In a smaller unit, efforts leap while the catch of a search does not.
leaps as (
    select
        *,
        lag(year) over years as last_year,
        usual_effort / lag(usual_effort) over years as leap,
        lag(catch_rate) over years / catch_rate as fall
    from first_rows
    where catch_rate > 0
    window years as (partition by population, method, effort_unit order by year)
    qualify greatest(leap, 1 / leap) >= if(least(caught, lag(caught) over years) >= 15, 6, 20)
        and ln(fall) / ln(leap) > 0.7
),

sizes as (
    select
        population, method, by_method, effort_unit, effort,
        min({ 'source_id': source_id, 'source_row': source_row }) as place,
        count(*) as searches,
        sum(removed) as removed,
        max(likely_date) as last_search,
        max(likely_date) filter (where removed > 0) as last_find
    from made
    group by all
),

-- Every way to part the efforts into small and large, for units that are mixed within a year.
partings as (
    select
        *,
        {%- for side in ['small', 'large'] %}
            sum(searches) over {{ side }} as {{ side }}_searches,
            sum(searches * ln(effort)) over {{ side }} / {{ side }}_searches as {{ side }}_log,
            sum(removed) over {{ side }} / sum(searches * effort) over {{ side }} as {{ side }}_rate,
            min(place) over {{ side }} as {{ side }}_place,
        {%- endfor %}
        sum(searches * ln(effort) * ln(effort)) over (alike) as squares,
        max(last_search) over large < max(last_find) over (alike) as finds_follow,
        effort / lag(effort) over (alike order by effort) as gap
    from sizes
    window
        alike as (partition by population, method, effort_unit),
        small as (alike order by effort rows between unbounded preceding and 1 preceding),
        large as (alike order by effort rows between current row and unbounded following)
),

two_sizes as (
    select
        *,
        large_log - small_log as apart,
        small_searches * large_searches / (small_searches + large_searches) * apart * apart as between_sides,
        squares - small_searches * small_log * small_log - large_searches * large_log * large_log as within_sides
    from partings
    anti join leaps using (population, by_method)
    -- Long searches that find nothing, after the last find, are a proof of absence.
    where apart >= ln(20) and small_rate >= 10 * large_rate and (large_rate > 0 or finds_follow)
        and (between_sides >= 4 * within_sides or gap >= 8)
    qualify row_number() over (partition by population, method, effort_unit order by between_sides desc) = 1
),

-- Chao's estimate of the searches that found none, from those that found one or two. Other years are a second guide.
failures as (
    select
        *,
        ones * (ones - 1) / (2 * (twos + 1)) as by_chao,
        (sum(zeros) over others / sum(searches) over others) * searches as by_others,
        sum(zeros) over alike = 0 and sum(ones) over alike >= 6
        and row_number() over (alike order by ones desc, year asc) = 1
            as never_fails
    from first_rows
    window
        alike as (partition by population, method, effort_unit),
        others as (alike order by year rows between 3 preceding and 3 following exclude current row)
    qualify (by_chao >= 6 and zeros < by_chao / 5) or (zeros = 0 and ones >= 2 and by_others >= 5) or never_fails
),

apart as (
    select population, year, sum(removed) filter (where effort is null) as removed
    from {{ ref('searches') }}
    group by population, year
    having sum(removed) filter (where effort > 0) = 0 and sum(removed) filter (where effort is null) >= 5
),

of_series as (
    select population, place, 'mixed_effort_units' as check_name, detail from named_units

    union all by name

    select
        population, year, place, 'mixed_effort_units' as check_name,
        'The usual effort' || by_method || ' goes from ' || {{ shown('usual_effort / leap') }} || ' in ' || last_year
        || ' to ' || {{ shown('usual_effort') }} || ' in ' || year || ', and the catch does not follow.' as detail
    from leaps

    union all by name

    select
        population,
        if(small_searches < large_searches, small_place, large_place) as place,
        'mixed_effort_units' as check_name,
        'The efforts' || by_method || ' of ' || {{ shown('effort') }} || ' or more, in '
        || {{ counted('large_searches', 'row') }} || ', are about ' || round(exp(apart))::bigint
        || ' times the others, and the catch does not follow.' as detail
    from two_sizes

    union all by name

    select
        population, year, place, 'no_failures' as check_name,
        'Of ' || searches || ' searches' || by_method || coalesce(' in ' || year, '') || ', ' || zeros
        || ' found nothing, which is too few beside ' || ones || ' that found just one.'
        || ' Catch per unit effort is then too high.' as detail
    from failures

    union all by name

    select
        population, year, 'effort_apart' as check_name,
        'The effort of ' || population || coalesce(' in ' || year, '') || ' found nothing, while '
        || {{ counted('removed', 'animal') }}
        || ' were removed in rows with no effort. That effort is not used.' as detail
    from apart

    union all by name

    select
        population,
        min({ 'source_id': source_id, 'source_row': source_row }) as place,
        'occasion_only' as check_name,
        'Only `depletion` can use these ' || {{ counted('sum(removed)', 'animal') }} || '.' as detail
    from searches
    where year is null and population in (
            select population from {{ ref('population_counts') }}
            union all
            select population from {{ ref('annual_totals') }}
        )
    group by population
)

select
    * exclude (place),
    place.source_id,
    place.source_row,
    if(check_name = 'occasion_only', 'occasion', 'effort') as field
from of_series
union all by name
select * exclude (item) from (
    {{ finding(
        'searches', 'kills_without_effort', 'effort', '0',
        counted('removed', 'animal') ~ " || ' still count as removed, and the effort is taken as not recorded.'",
        'written_effort = 0 and removed > 0'
    ) }}
    union all
    {{ finding(
        'searches', 'shared_effort', 'effort', shown('written_effort'),
        "rows_alike || ' rows of one date, site and method have this effort. It is counted '"
        ~ " || if(is_shared, 'once, as they differ only in age or sex.', 'for each.')",
        'may_be_shared'
    ) }}
    union all
    {{ finding(
        'searches', 'converted_effort', 'effort', 'null',
        "'It is read as ' || " ~ shown('round(written_effort, 4)') ~ " || ' ' || effort_unit || '.'",
        "written_unit != effort_unit and written_effort is not null"
    ) }}
) as of_rows
