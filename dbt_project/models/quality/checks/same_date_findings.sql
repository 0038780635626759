with sources as (select * from {{ source('raw', 'sources') }}),

other_columns as (select * from {{ source('raw', 'other_columns') }}),

crowded_months as (
    select * from {{ ref('int_site_months') }}
    where visits > 1
),

-- Counts that compete in a maximum, where the study has not said that they should.
counts as not materialized (
    select
        counts.*,
        -- With no sites, counts of one month may be of places that an unread column names.
        hash(counts.population, counts.site, counts.year, month(counts.date)) as in_month,
        hash(in_month, counts.date) as on_date,
        if(counts.site is null, in_month, on_date) as occasion
    from {{ ref('int_counts') }} as counts
    inner join sources using (source_id)
    semi join crowded_months
        on
            counts.population = crowded_months.population
            and counts.year = crowded_months.year
            and counts.site is not distinct from crowded_months.site
            and month(counts.date) is not distinct from crowded_months.month
    where counts.visit is null and sources.same_date is null and counts.count is not null
),

occasions as materialized (
    select
        occasion,
        min(population) as population,
        min(source_id) as source_id,
        min(record_key) as first_key,
        count(*) as counts,
        count(distinct on_date) < count(*) as shares_date,
        min(count) < max(count) as counts_differ,
        {{ exact_sum('count') }} - max(count) as left_out
    from counts
    group by occasion
    having count(*) > 1 and max(count) > 0
),

-- A few thousand are enough to tell which column it is.
sampled as materialized (
    select occasions.*, sources.source_number
    from occasions
    inner join sources using (source_id)
    qualify row_number() over (
            partition by sources.source_number, occasions.population
            order by occasions.shares_date desc, occasions.first_key asc
        ) <= 2000
),

members as materialized (
    select counts.*, sampled.source_number
    from counts
    inner join sampled using (occasion)
),

cells as (
    select
        members.source_number,
        members.population,
        members.occasion,
        members.on_date,
        'column' as place,
        other_columns.header,
        lower(trim(other_cells.cells[other_columns.place])) as cell
    from members
    inner join other_columns using (source_id)
    inner join {{ source('raw', 'other_cells') }} as other_cells using (source_id, source_row)
    union all
    select source_number, population, occasion, on_date, 'sheet' as place, null as header, source_id::varchar as cell
    from members
    union all
    select source_number, population, occasion, on_date, 'header' as place, null as header, item_column as cell
    from members
),

told_apart as (
    select
        source_number, population, place, header, occasion,
        count(distinct hash(on_date, cell)) > count(distinct on_date) as parts_a_date,
        count(distinct cell) = count(*) as parts_all,
        count(distinct cell) > 1 as varies,
        list(distinct cell) as cells,
        count(*) as counts
    from cells
    group by source_number, population, place, header, occasion
),

tellers as (
    select
        source_number, population, place, header,
        avg(parts_a_date::integer) as on_dates,
        len(list_distinct(flatten(list(cells)))) as names,
        case place
            when 'sheet' then avg(varies::integer) >= 0.5
            when 'column'
                -- Names of places recur, once each month. So do the numbers of visits, and observers on a rota.
                then avg(parts_all::integer) >= 0.8 and count(*) > 1 and names * 2 <= sum(counts)
                    and header not in (
                        select other_columns.header from other_columns
                        where other_columns.role = 'circumstance'
                    )
            else false
        end as may_be_site
    from told_apart
    group by source_number, population, place, header
    having on_dates > 0 or may_be_site
),

-- The column that parts the most occasions, and then that with the fewest values: a species before a serial number.
best_tellers as (
    select
        source_number,
        population,
        bool_or(may_be_site) as may_be_site,
        bool_or(place = 'sheet') as is_by_sheet,
        list(
            case place
                when 'column' then 'column "' || header || '"' when 'sheet' then 'their sheet or file' else
                    'the column they stand in'
            end
            order by round(on_dates, 1) desc, names asc, place asc, header asc
        )[:3] as told_by,
        first(header order by round(on_dates, 1) desc, names asc, place asc, header asc) as header
    from tellers
    group by source_number, population
),

losses as (
    select occasions.*, sources.source_number
    from occasions
    inner join sources using (source_id)
    left join best_tellers using (source_number, population)
    where (occasions.shares_date and (occasions.counts_differ or best_tellers.told_by is not null))
        or best_tellers.may_be_site
),

tallies as (
    select
        source_number,
        population,
        count(*) as occasions,
        {{ exact_sum('left_out') }} as left_out,
        bool_or(shares_date) as shares_date,
        arg_min(occasion, (not shares_date, not counts_differ, first_key)) as occasion
    from losses
    group by source_number, population
),

examples as (
    select
        occasion,
        arg_min(source_id, record_key) as source_id,
        arg_min(source_row, record_key) as source_row,
        min(year) as year,
        array_to_string(list({{ shown('count') }} order by record_key)[:6], ', ')
        || coalesce(' at ' || min(site), '')
        || coalesce(
            if(min(date) = max(date), ' on ' || min(date), strftime(min(date), ' in %B %Y')), ' in ' || min(year)
        ) as example
    from counts
    semi join tallies using (occasion)
    group by occasion
)

select
    examples.source_id,
    examples.source_row,
    population,
    examples.year,
    'rows_differ' as check_name,
    best_tellers.header as item_column,
    'Rows share a site and ' || if(tallies.shares_date, 'date', 'month') || ' in '
    || {{ counted('tallies.occasions', 'case') }} || ', such as ' || examples.example
    || '. Only the highest is used, which leaves out ' || {{ counted('tallies.left_out', 'animal') }} || '. '
    || coalesce(
        'They are told apart by ' || array_to_string(best_tellers.told_by, ', or ') || '. ',
        'No column tells them apart. '
    )
    || case
        when best_tellers.is_by_sheet then 'If each sheet or file is a site, set `sheet_to: site` for the source. '
        when best_tellers.header is not null then 'If that is a site or a species, map it under `columns`. '
        else ''
    end
    || 'For parts of one count, such as flocks, set `same_date: sum` or map `visit`. '
    || 'For repeat counts, set `same_date: highest`.' as detail
from tallies
inner join examples using (occasion)
left join best_tellers using (source_number, population)
