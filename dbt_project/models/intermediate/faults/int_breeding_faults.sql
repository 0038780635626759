with totals as (
    select *, count(*) over (partition by population, year, set_aside) as copies
    from {{ ref('stg_totals') }}
),

indices as (
    select *, count(*) over (partition by population, year, set_aside) as copies
    from {{ ref('stg_indices') }}
),

covariates as (
    select *, count(*) over (partition by population, year, of_site, name, set_aside) as copies
    from {{ ref('stg_covariates') }}
),

visits as (select * from {{ ref('stg_nest_visits') }}),

broods as (select * from {{ ref('stg_brood_counts') }}),

productivity as (select * from {{ ref('stg_productivity') }})

{%- for records in ['totals', 'indices', 'covariates'] %}
{{ finding(
    records, 'repeated_year', 'year', 'year', "year || ' is given ' || copies || ' times.'",
    'copies > 1 and year is not null'
) }}
    union all
{%- endfor %}
{{ finding(
    'covariates', 'impossible_record', 'site', 'of_site', "of_site || ' is given ' || copies || ' times.'",
    'copies > 1 and of_site is not null'
) }}
union all
{{ finding(
    ref('stg_hatching'), 'more_hatched_than_laid', 'hatched', shown('hatched'),
    shown('hatched') ~ " || ' eggs hatched, of ' || " ~ shown('laid') ~ " || ' laid.'", 'hatched > laid'
) }}
union all
{{ finding(
    ref('stg_nest_exposure'), 'impossible_record', 'failures', shown('failures'),
    "'There are more failures than days of exposure.'", 'failures > exposure_days'
) }}
union all
{{ finding(
    'visits', 'checks_out_of_order', 'last_active', shown('last_active'),
    "'The nest was last active before it was found.'", 'last_active < found'
) }}
union all
{{ finding(
    'visits', 'checks_out_of_order', 'last_check', shown('last_check'),
    "'The last check is ' || if(last_check < last_active, 'before', 'on') || ' the day the nest was last active'"
    ~ " || if(last_check < last_active, '.', ', yet it failed.')",
    "last_check < last_active or (last_check = last_active and fate = 'failed')"
) }}
union all
{{ finding(
    'visits', 'impossible_record', 'last_check', shown('last_check'),
    "'The nest was followed for more than a year.'", 'last_check - found > 366'
) }}
union all
{{ finding(
    'visits', 'missing_value', 'year', 'null', "'The record has no year, though others have one.'",
    'year is null and population in (select population from visits where year is not null)'
) }}
union all
{{ finding(
    'visits', 'missing_value', 'count', 'null', "'The record has no count of nests.'",
    'count is null and findings is null and ' ~ has_field('count')
) }}
union all
{{ finding(
    'broods', 'impossible_record', 'first_count', '0', "'The brood has young at the second count but none at the first.'",
    'first_count = 0 and second_count > 0'
) }}
union all
{{ finding(
    'productivity', 'impossible_record', 'broods', '0', "'There are young but no broods.'", 'broods = 0 and young > 0'
) }}
union all
{{ finding(
    'productivity', 'missing_value', 'broods', 'null', "'The record has no number of broods.'",
    'broods is null and findings is null and ' ~ has_field('broods')
) }}
