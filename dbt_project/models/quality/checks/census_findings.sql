with settings as (select * from {{ source('raw', 'settings') }}),

censuses as (
    select * from {{ ref('population_counts') }}
    where census_date is not null
),

site_seasons as materialized (
    select
        population,
        year,
        site,
        max(count) as highest,
        coalesce(bool_or(coalesce(list_contains(settings.census_months, month), true)), false) as is_in_months,
        max(count) filter (where list_contains(settings.census_months, month)) as highest_in_months,
        bit_or(1 << month) as month_bits,
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('int_site_months') }}
    cross join settings
    group by population, year, site
),

seasons as (
    select
        population, year, bit_or(month_bits) as month_bits, min(first_date) as first_date, max(last_date) as last_date
    from site_seasons
    group by population, year
),

-- A scheme that began after its first census, or has not yet reached its last, has missed nothing.
uncounted as (
    select seasons.*
    from seasons
    cross join settings
    window series as (partition by population)
    qualify
        population not in (select population from censuses)
        or not (
            (year = min(year) over series and first_date > {{ mid_month('year', 'settings.census_months[-1]') }})
            or (year = max(year) over series and last_date < {{ mid_month('year', 'settings.census_months[1]') }})
        )
),

missing_sites as (
    select
        site_seasons.*,
        censuses.count as census_count,
        censuses.sites_counted,
        case
            when censuses.census = 'peak' then 'peak'
            when site_seasons.is_in_months then 'other month'
            else 'outside'
        end as cause
    from site_seasons
    inner join censuses using (population, year)
    anti join {{ ref('int_census_records') }} as chosen
        on
            site_seasons.population = chosen.population
            and site_seasons.year = chosen.year
            and site_seasons.site is not distinct from chosen.site
),

left_out as (
    select
        population,
        year,
        cause,
        count(*) as sites,
        min(sites_counted) as sites_counted,
        min(census_count) as census_count,
        {{ exact_sum("if(cause = 'other month', highest_in_months, highest)") }} as animals,
        sites / (sites + min(sites_counted)) as share_of_sites,
        animals / (animals + min(census_count)) as share_of_animals
    from missing_sites
    where if(cause = 'other month', highest_in_months, highest) > 0
    group by population, year, cause
),

many_left_out as (
    select left_out.*
    from left_out
    cross join settings
    -- A flock seen in another part of the year may well be in the census, at another site.
    where
        if(cause = 'outside', least(share_of_sites, share_of_animals), greatest(share_of_sites, share_of_animals))
        >= settings.left_out_share
),

-- Under site_mean, a site that is missed in a month counts as empty in it.
site_means as (
    select population, year, sum(count * share) as entered, avg(count) as usual
    from {{ ref('int_census_records') }}
    where census = 'site_mean'
    group by population, year, site
),

low_means as (
    select population, year, 1 - sum(entered) / sum(usual) as shortfall
    from site_means
    group by population, year
    having shortfall >= (select left_out_share / 2 from settings) and sum(usual) > 0
),

-- A month that was missed at every site is not in the mean at all, which is then of another part of the winter.
short_winters as (
    select
        population,
        year,
        round(1 / min(share))::integer as months,
        max(round(1 / min(share))::integer) over (partition by population) as usual
    from {{ ref('int_census_records') }}
    where census = 'site_mean'
    group by population, year
    qualify months < usual
)

select
    population,
    'no_census' as check_name,
    min(year) as year,
    {{ seasons_listed('year') }} as value,
    'There is no census of ' || population || ' in ' || value || ', where the counts are all from '
    || array_to_string(
        [monthname(make_date(2000, month, 1)) for month in range(1, 13) if bit_or(month_bits) & (1 << month) > 0], ', '
    ) || '.' as detail
from uncounted
anti join censuses using (population, year)
group by population

union all by name

select
    population,
    'sites_left_out' as check_name,
    arg_max(year, (share_of_animals, year)) as year,
    {{ seasons_listed('year') }} as value,
    'In ' || value || ', the census of ' || population || ' leaves out sites that were counted'
    || case cause
        when 'other month' then ' only in another census month' when
            'outside'
            then ' only outside the census months'
        else ''
    end
    || '. At worst, in ' || arg_max(
        year
        || ', it has '
        || {{ counted('sites_counted', 'site') }}
        || ' with '
        || {{ counted('census_count', 'animal') }}
        || ' and leaves out ' || sites || ' with ' || {{ counted('animals', 'animal') }},
        (share_of_animals, year)
    ) || '. ' || case cause
        when 'outside' then 'If those months belong to the survey, add them to `season.census_months`.'
        when 'peak' then '`census: peak` takes one count a season. To add sites up, set `census: site_sum`.'
        else 'If animals stay put between those months, set `census: site_peak` to add up each site''s highest count.'
    end as detail
from many_left_out
group by population, cause

union all by name

select
    population,
    'sites_left_out' as check_name,
    arg_max(year, (shortfall, year)) as year,
    {{ seasons_listed('year') }} as value,
    'In ' || value || ', some sites of ' || population || ' were not counted in every census month, so the mean may be '
    || round(100 * max(shortfall))::integer || '% too low. Use `site_index` with `visits: monthly` to fill them in.'
        as detail
from low_means
group by population

union all by name

select
    population,
    'sites_left_out' as check_name,
    max(year) as year,
    {{ seasons_listed('year') }} as value,
    'In ' || value || ', no site of ' || population || ' was counted in some census month, so the mean is of fewer '
    || 'months than in other seasons. Use `site_index` with `visits: monthly` to fill them in.' as detail
from short_winters
group by population

union all by name

select 'assumed_month' as check_name, unnest(calendar_doubts) as detail
from settings
where exists (
        select 1 from {{ ref('removal_records') }}
        where timing != 'unknown'
    )
