{{ config(materialized='new_view') }}

with settings as (select * from {{ source('raw', 'settings') }}),

sources as (select * from {{ source('raw', 'sources') }}),

rejected as (select * from {{ ref('int_rejected_records') }}),

counts as not materialized (select * from {{ ref('int_counts') }}),

parts as (
    select * from counts
    where visit is not null
),

-- Each site's count in each census. It stands for all the rows of its visit.
chosen as (
    select
        census.population, census.year, census.site, census.date, census.source_id, census.source_row, census.item,
        parts.visit,
        -- Under site_mean a site has a count in each month.
        case when census.census = 'site_mean' then month(census.date) end as month
    from {{ ref('int_census_records') }} as census
    left join parts using (source_id, source_row, item)
),

usable_counts as not materialized (
    select
        counts.source_id,
        counts.source_row,
        counts.item_column,
        counts.population,
        counts.site,
        counts.date,
        counts.year,
        counts.count as animals,
        coalesce(populations.census, settings.census) as rule,
        coalesce(counts.date = chosen.date, coalesce(counts.date, chosen.date) is null) as has_its_date,
        case
            when counts.count is null and counts.qualifier is null then 'classes with no count'
            when counts.source_id = chosen.source_id and counts.source_row = chosen.source_row
                and counts.item = chosen.item then null
            when counts.visit = chosen.visit and has_its_date then null
            when rule != 'peak' and not list_contains(settings.census_months, month(counts.date))
                then 'outside the census months'
            when chosen.source_id is not null and has_its_date then 'not the highest row of its site and date'
            when rule = 'peak' then 'not the highest count of the season'
            when chosen.source_id is null then 'its site was not counted in the month of the census'
            when rule = 'site_sum' and month(counts.date) != month(chosen.date)
                then 'in a census month with a lower sum'
            else 'not the highest count of its site'
        end as reason
    from counts
    left join {{ source('raw', 'populations') }} as populations on counts.population = populations.population
    cross join settings
    left join chosen
        on
            counts.population = chosen.population
            and counts.year = chosen.year
            and counts.site is not distinct from chosen.site
            and case when coalesce(populations.census, settings.census) = 'site_mean' then month(counts.date) end
            is not distinct from chosen.month
),

records as not materialized (
    select * exclude (rule, has_its_date), true as is_usable from usable_counts

    union all by name

    select
        source_id, source_row, item_column, population, site, date, year,
        count as animals,
        coalesce(set_aside, rejected.reason) as reason,
        false as is_usable
    from {{ ref('stg_counts') }}
    left join rejected using (source_id, source_row, item)
    where set_aside is not null or rejected.reason is not null

    union all by name

    select
        source_id, source_row, item_column, population, site, date, year,
        removed as animals,
        coalesce(set_aside, rejected.reason) as reason,
        set_aside is null and rejected.reason is null as is_usable
    from {{ ref('int_removal_items') }}
    left join rejected using (source_id, source_row, item)
)

select
    source_id,
    sources.kind,
    sources.source_file,
    sources.source_sheet,
    records.source_row,
    records.item_column as source_column,
    records.population,
    records.site,
    records.date,
    records.year,
    records.animals,
    records.is_usable,
    records.reason is null as is_in_total,
    records.reason
from records
inner join sources using (source_id)
