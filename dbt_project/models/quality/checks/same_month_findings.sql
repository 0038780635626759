with sources as (select * from {{ source('raw', 'sources') }}),

-- Repeat visits differ in their observer, weather and notes as a matter of course.
other_columns as (
    select * from {{ source('raw', 'other_columns') }}
    where role is null or role = 'part'
),

searched as (
    select * from sources
    where kind = 'counts' and same_date is distinct from 'highest'
    qualify count(*) over (partition by source_number) > 1 or source_id in (select source_id from other_columns)
),

-- So many are enough to tell which column it is. Counts with no site are in same_date_findings.
crowded_months as materialized (
    select population, site, year, month from {{ ref('int_site_months') }}
    semi join searched using (source_id)
    where visits > 1 and site is not null and month is not null
    order by hash(population, site), year, month
    limit 50000
),

counts as materialized (
    select
        counts.*,
        searched.source_number,
        searched.sheet_role,
        searched.source_sheet,
        searched.same_date is not null as is_summed,
        coalesce(searched.source_sheet, parse_filename(searched.source_file)) as sheet,
        hash(counts.population, counts.site, counts.year, month(counts.date)) as in_month
    from {{ ref('int_counts') }} as counts
    inner join searched using (source_id)
    semi join crowded_months
        on
            counts.population = crowded_months.population
            and counts.year = crowded_months.year
            and counts.site = crowded_months.site
            and month(counts.date) = crowded_months.month
    where counts.count is not null and (counts.visit is null or searched.same_date = 'sum')
),

-- A blank header stands for the name of the sheet or file.
cells as materialized (
    select
        counts.*,
        other_columns.header,
        other_columns.role is not null as is_named_so,
        trim(other_cells.cells[other_columns.place]) as cell
    from counts
    inner join {{ source('raw', 'other_cells') }} as other_cells using (source_id, source_row)
    inner join other_columns using (source_id)
    where cell != ''

    union all

    -- Files, and sheets with numbers in their names, are more likely to be batches of records, unless they recur.
    select
        *,
        '' as header,
        coalesce(sheet_role = 'part' or not regexp_matches(source_sheet, '\d'), false) as is_named_so,
        sheet as cell
    from counts
    -- First visit and Second visit are repeats, but Snow goose is no remark on the weather.
    qualify not bool_and(sheet_role is not distinct from 'circumstance') over (partition by source_number)
),

month_values as (
    select
        source_number, population, site, header, in_month, lower(cell) as value,
        count(distinct date) as dates,
        max(count) as highest,
        min(record_key) as first_key,
        bool_or(is_summed) as is_summed,
        bool_and(is_named_so) as is_named_so
    from cells
    group by all
),

dates as (
    select source_number, header, in_month, date, count(distinct lower(cell)) as names from cells
    group by all
),

month_dates as (
    select source_number, header, in_month, count(*) as dates, max(names) as most_on_a_date
    from dates
    group by all
    having count(*) > 1
),

months as materialized (
    select
        source_number, month_values.population, month_values.site, header, in_month,
        count(*) as names,
        list(month_values.value) as cells,
        min(month_values.first_key) as first_key,
        bool_and(month_values.is_named_so) as is_named_so,
        -- Where one date has them all, the rows of that date are what is added up, or warned of.
        count(*) > min(month_dates.most_on_a_date) and count(*) filter (where month_values.highest > 0) > 1
        and (max(month_values.dates) = 1 or not bool_or(month_values.is_summed)) as loses,
        count(*) > 1 and min(month_values.dates) = max(month_values.dates) as is_even
    from month_values
    inner join month_dates using (source_number, header, in_month)
    group by source_number, month_values.population, month_values.site, header, in_month
),

-- Only sites at which the column varies can show what it is: two places may share a name among many that do not.
sites as (
    select source_number, population, site, header, len(list_distinct(flatten(list(cells)))) as site_names
    from months
    group by all
    having max(names) > 1
),

tellers as (
    select
        source_number,
        population,
        header,
        count(*) filter (where months.loses) as cases,
        arg_min(months.in_month, months.first_key) filter (where months.loses) as in_month,
        avg(months.loses::integer) as losing,
        -- Parts of a site come back month after month, all of them and equally often. Chance values do not.
        count(*) > 1 and avg(months.is_even::integer) >= 0.8 and avg(months.names / sites.site_names) >= 0.7
        and count(*) > count(distinct site) as is_regular,
        bool_and(months.is_named_so) as is_named_so
    from months
    inner join sites using (source_number, population, site, header)
    group by source_number, population, header
),

best_tellers as (
    select * from tellers
    where cases > 0 and (is_regular or (is_named_so and (header != '' or losing >= 0.5)))
    qualify row_number() over (
            partition by source_number, population order by is_named_so desc, cases desc, header asc
        ) = 1
)

select
    population,
    'rows_differ' as check_name,
    arg_min(cells.source_id, cells.record_key) as source_id,
    arg_min(cells.source_row, cells.record_key) as source_row,
    min(cells.year) as year,
    nullif(header, '') as item_column,
    'Counts of one site and month are told apart by '
    || if(header = '', 'their sheet or file', 'column "' || header || '"')
    || ' in ' || {{ counted('min(best_tellers.cases)', 'case') }} || ', such as '
    || array_to_string(
        list({{ shown('cells.count') }} || ' (' || cells.cell || ')' order by cells.record_key)[:6], ', '
    )
    || ' at ' || min(cells.site) || strftime(min(cells.date), ' in %B %Y') || '. Only the highest is used. '
    || if(
        header = '',
        'If each is a species, set `sheet_to: population`. If each is a place, set `sheet_to: site`, '
        || 'and name the column of sites under `columns` as well. ',
        'If it names places, add it to the site, as in `columns: {site: [Site, ' || header || ']}`. '
        || 'If it names species, map it to `population`. '
    )
    || if(bool_or(cells.is_summed), 'For repeat counts, accept this.', 'For repeat counts, set `same_date: highest`.')
        as detail
from cells
inner join best_tellers using (source_number, population, header, in_month)
group by source_number, population, header
