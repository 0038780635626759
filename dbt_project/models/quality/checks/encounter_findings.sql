with encounters as not materialized (
    select *, null as item_column, null as set_aside from {{ ref('int_encounters') }}
),

alive as not materialized (
    select * from encounters
    where state = 'alive' and left_out is null
),

occasions as (
    select
        population,
        year,
        min(source_id) as source_id,
        arg_min(source_row, (source_id, source_row)) as source_row,
        sum(animals) as met,
        median(sum(animals)) over (partition by population) as usual
    from alive
    group by population, year
),

dated as (
    select *, date = min(date) over (partition by population, animal) as is_first
    from alive
    where date is not null
),

-- The middle month of each, counted from the start of the year of captures.
seasons as (
    select
        population,
        min(source_id) as source_id,
        quantile_disc((month(date) - occasion_starts + 12) % 12, 0.5) filter (where is_first) as to_marked,
        quantile_disc((month(date) - occasion_starts + 12) % 12, 0.5) filter (where not is_first) as to_met,
        (to_marked + max(occasion_starts) - 1) % 12 + 1 as marked,
        (to_met + max(occasion_starts) - 1) % 12 + 1 as met
    from dated
    -- Nestlings are bound to be ringed in the breeding season, and their first year has a rate of its own.
    where not is_first or coalesce(age, 'adult') not in ('immature', 'egg', '0')
    group by population
    having countif(not is_first) >= 10
),

first_records as (
    select
        population,
        arg_min(source_id, (year, date, source_row)) as source_id,
        arg_min(source_row, (year, date, source_row)) as source_row,
        min(ring) as ring,
        arg_min(set_aside is not null, (year, date, source_row)) as is_filtered
    from {{ ref('stg_encounters') }}
    where ring is not null and coalesce(starts_with(set_aside, 'filtered out by'), true)
        and exists (
            select 1 from {{ ref('rows_set_aside') }}
            where kind = 'encounters' and starts_with(reason, 'filtered out by')
        )
    group by population, upper(replace(ring, ' ', ''))
    having bool_or(set_aside is null)
),

of_rows as (
    {%- set was_met = "' was met ' || coalesce('on ' || date, 'in ' || year)" %}
    {%- for check, detail in [
        ('met_after_death', was_met ~ " || ', but found dead in ' || year(died_on)"),
        ('met_before_ringing', was_met ~ " || ', but ringed in ' || year(ringed_on)"),
        ('ringed_again', "' was put on more than once (if later rows only repeat that, set `columns: {event: null}`)'"),
        ('no_ring', "' names no animal'"),
        ('never_ringed', "' was found dead, but no row has it alive'"),
    ] %}
        {{ finding(
            'encounters', check, 'ring', 'ring',
            "coalesce('Ring ' || ring, 'The animal') || " ~ detail ~ " || '. All its records are left out.'",
            "fault = '" ~ check ~ "'"
        ) }}
        union all
    {% endfor %}
    {{ finding(
        'encounters', 'sex_changed', 'sex', 'sex',
        "'Ring ' || ring || ' is ' || sex || ' here, but was ' || last_sex || ' before. Its sex is taken as unknown.'",
        "sex != last_sex and sex != 'unknown'"
    ) }}
)

select * exclude (item) from of_rows

union all by name

-- A filter that drops nearly every marking row is meant to.
select
    population,
    min(source_id) filter (where is_filtered) as source_id,
    arg_min(source_row, (source_id, source_row)) filter (where is_filtered) as source_row,
    'filter_splits_animal' as check_name,
    'ring' as field,
    'This is so for ' || {{ counted('countif(is_filtered)', 'animal') }} || ', such as ring '
    || min(ring) filter (where is_filtered) || '.' as detail
from first_records
group by population
having countif(is_filtered) between 1 and 0.9 * count(*)

union all by name

select
    min(source_id) as source_id,
    arg_min(source_row, (source_id, source_row)) as source_row,
    population,
    'ring_variant' as check_name,
    'ring' as field,
    'Rings ' || min(ring) || ' and ' || max(ring) || ' are taken as two animals.' as detail
from encounters
where ring is not null and animal not like 'row %'
group by population, regexp_replace(animal, '^0+|[.-]', '', 'g')
having min(animal) != max(animal)

union all by name

select
    population,
    year,
    source_id,
    source_row,
    'thin_occasion' as check_name,
    'date' as field,
    'The year ' || year || ' has ' || {{ counted('met', 'capture') }}
    || ', against a usual ' || usual::bigint || '.' as detail
from occasions
where met <= usual / 20

union all by name

select
    population,
    source_id,
    'marked_out_of_season' as check_name,
    'Animals are marked about ' || monthname(make_date(2000, marked, 1)) || ', but met again about '
    || monthname(make_date(2000, met, 1)) || ', so their first interval is not a year.' as detail
from seasons
where abs(marked - met) between 3 and 9

union all by name

select
    population,
    min(source_id) as source_id,
    'inferred' as check_name,
    true as is_note,
    'A year of captures starts in ' || monthname(make_date(2000, max(occasion_starts), 1))
    || ' and is named for the year it ends in. `occasion_starts` changes that.' as detail
from encounters
where occasion_starts > 1
group by population

union all by name

select
    min(source_id) as source_id,
    population,
    'only_met_again' as check_name,
    'Of ' || {{ counted('sum(animals)', 'animal') }} || ', ' || format('{:,}', sum(animals) filter (where is_met_again))
    || ' were met again.' as detail
from {{ ref('int_marked_animals') }}
where is_of_partial_records
group by population
