{%- set dated = in_use(['stg_counts', 'stg_removals', 'stg_classified', 'stg_encounters']).split() or ['stg_counts'] %}

with years as (
    select distinct kind, population, year from {{ ref('source_seasons') }}
    where year is not null and kind != 'covariates'
),

gaps as (
    select
        *,
        year - lag(year) over series as before,
        lead(year) over series - year as after,
        count(*) over whole as years,
        max(year) over whole - min(year) over whole as span
    from years
    window whole as (partition by kind, population), series as (whole order by year)
),

-- A mistyped year stands alone, at a gap that is long beside the series and its usual steps.
strays as (
    select kind, population, year, least(before, after) as gap
    from gaps
    qualify years >= 4 and gap >= 5 * median(after) over (partition by kind, population)
        and (gap >= 25 or (gap >= 10 and gap > span / 2))
),

records as not materialized (
    {%- for model in record_models().split() %}
        select source_id, source_row, population, year from {{ ref(model) }}
        where set_aside is null
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

beside as materialized (
    {%- for model in dated %}
        select source_id, source_row, population, year, date, year_beside, year_beside - year(date) as shift
        from {{ ref(model) }}
        where year_beside is not null and set_aside is null
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

-- The year beside a date may name its season, so it may be one out, if it is so for the other dates of that month.
habits as (
    select source_id, month(date) as month, shift
    from beside
    where abs(shift) <= 1
    group by source_id, month, shift
    qualify count(*) > 0.2 * sum(count(*)) over (partition by source_id, month)
)

select
    source_id,
    min(records.source_row) as source_row,
    population,
    year,
    'stray_year' as check_name,
    if({{ has_field('date') }}, 'date', 'year') as field,
    year::varchar as value,
    year || ' is ' || strays.gap || ' years from any other record of its kind.' as detail
from records
inner join {{ source('raw', 'sources') }} using (source_id)
inner join strays using (kind, population, year)
group by source_id, population, year, strays.gap

union all by name

select
    beside.source_id,
    beside.source_row,
    beside.population,
    beside.year,
    'date_contradicts_year' as check_name,
    'date' as field,
    beside.date::varchar as value,
    'The date is ' || beside.date || ', but the year beside it is ' || beside.year_beside || '.' as detail
from beside
anti join habits
    on beside.source_id = habits.source_id and month(beside.date) = habits.month and beside.shift = habits.shift
