with removals as (
    {{ usable('stg_removals') }}
),

classes as (
    select
        source_id, source_row, population, site, date, likely_date, year, age, sex, count, qualifier,
        method, period, occasion
    from removals
    where count is not null

    union all by name

    -- What the classes leave of their total is unaged.
    select
        source_id, source_row, population, site, date, likely_date, year, method, period, occasion,
        'unknown' as age,
        'unknown' as sex,
        total - coalesce(classified, 0) as count
    from {{ ref('int_removal_items') }}
    semi join removals using (source_id, source_row, item)
    where total > coalesce(classified, 0) + 1e-6 or (total = 0 and classified is null)
),

-- An age in years is also one of the broad ages that the ratio methods read.
aged as (
    select
        * replace (
            case
                when age = '0' then 'immature'
                when starts_with(age, '0') then 'unknown'
                when regexp_matches(age, '^\d') then 'adult'
                else age
            end as age
        ),
        {{ in_years('age') }} as ages
    from classes
),

census_years as (select * from {{ ref('int_census_years') }})

select
    classes.population,
    classes.site,
    classes.date,
    classes.year as season,
    census_years.year,
    classes.age,
    classes.sex,
    classes.count,
    classes.qualifier,
    case
        when classes.likely_date is null then 'unknown'
        when classes.age = 'immature' and classes.likely_date >= census_years.young_from then 'after_breeding'
        when classes.likely_date < census_years.breeding_from then 'before_breeding'
        else 'after_breeding'
    end as timing,
    coalesce(list_contains(settings.census_months, month(classes.date)), false) as is_midwinter,
    sources.source_file,
    sources.source_sheet,
    classes.source_row,
    classes.source_id,
    nullif(classes.ages, 'egg') as ages,
    classes.likely_date,
    classes.method,
    classes.period,
    classes.occasion
from aged as classes
left join census_years as seasons on classes.population = seasons.population and classes.year = seasons.year
left join census_years
    on
        classes.population = census_years.population
        and census_years.year = classes.year - coalesce(classes.likely_date < seasons.starts_on, false)::integer
inner join {{ source('raw', 'sources') }} as sources on classes.source_id = sources.source_id
cross join {{ source('raw', 'settings') }} as settings
order by
    classes.source_id, classes.source_row, classes.date, classes.year, classes.age, classes.ages, classes.sex,
    classes.occasion, classes.count
