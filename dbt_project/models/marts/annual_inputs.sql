{%- set sums = {
    'removed_adult_male': "age = 'adult' and sex = 'male'",
    'removed_adult_female': "age = 'adult' and sex = 'female'",
    'removed_adult': "age = 'adult'",
    'removed_immature': "age = 'immature'",
    'removed_unaged': "age = 'unknown'",
    'removed_eggs': "age = 'egg'",
    'removed_before_breeding': "age != 'egg' and timing = 'before_breeding'",
    'removed_adult_before_breeding': "age = 'adult' and timing = 'before_breeding'",
    'removed_young_before_breeding': "age = 'immature' and timing = 'before_breeding'",
    'removed_timing_unknown': "age != 'egg' and timing = 'unknown'",
} %}

with counts as (select * from {{ ref('population_counts') }}),

removals as (
    select * from {{ ref('removal_records') }}
    where year is not null
),

plumage as (
    select
        population,
        year,
        {{ exact_sum('male_like') }} as male_like,
        {{ exact_sum('female_like') }} as female_like
    from {{ ref('plumage_counts') }}
    where is_midwinter
    group by population, year
),

by_census_year as (
    select
        population,
        year,
    {%- for name, condition in sums.items() %}
        {{ exact_sum('count', condition) }} as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
    from removals
    group by population, year
),

-- The age sample is the winter's, on both sides of the census date.
by_winter as (
    select
        population,
        season as year,
        {{ exact_sum('count', "age = 'adult'") }} as adult,
        {{ exact_sum('count', "age = 'immature'") }} as immature
    from removals
    where is_midwinter
    group by population, season
),

recorded as (
    select population, year from counts
    union
    select population, year from plumage
    union
    select population, year from by_census_year
    union
    select population, year from by_winter
),

years as (
    select population, unnest(range(min(year), max(year) + 1))::integer as year
    from recorded
    group by population
)

select
    population,
    year,
    counts.census_date,
    counts.count,
    counts.qualifier,
    plumage.male_like,
    plumage.female_like,
    {%- for name in sums %}
        coalesce(by_census_year.{{ name }}, 0) as {{ name }},
    {%- endfor %}
    coalesce(by_winter.adult, 0) as midwinter_removed_adult,
    coalesce(by_winter.immature, 0) as midwinter_removed_immature
from years
left join counts using (population, year)
left join plumage using (population, year)
left join by_census_year using (population, year)
left join by_winter using (population, year)
order by population, year
