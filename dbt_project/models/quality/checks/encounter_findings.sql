with encounters as not materialized (
    select *, null as item_column, null as set_aside from {{ ref('int_encounters') }}
),

of_rows as (
    {%- for check, detail in [
        ('met_after_death', "' was met in ' || coalesce(date::varchar, year::varchar) || ', but found dead in ' || year(died_on)"),
        ('met_before_ringing', "' was met in ' || coalesce(date::varchar, year::varchar) || ', but ringed in ' || year(ringed_on)"),
        ('ringed_again', "' was put on more than once'"),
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

select
    min(source_id) as source_id,
    population,
    'only_met_again' as check_name,
    'Of ' || {{ counted('sum(animals)', 'animal') }} || ', ' || format('{:,}', sum(animals) filter (where is_met_again))
    || ' were met again.' as detail
from {{ ref('int_marked_animals') }}
where is_of_partial_records
group by population
