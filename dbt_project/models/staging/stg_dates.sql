{{ config(materialized='new_view') }}

with shaped as (select * from {{ ref('stg_date_shapes') }}),

settings as (select * from {{ source('raw', 'settings') }}),

-- The order of day and month comes from the whole column or, failing that, from the source's other files.
evidence as (
    select
        *,
        shape in ('two_way', 'two_way_yearless') as is_two_way,
        is_two_way and uses > 0 and parts[1] between 13 and 31 and parts[2] <= 12 as shows_day_first,
        is_two_way and uses > 0 and parts[2] between 13 and 31 and parts[1] <= 12 as shows_month_first,
        bool_or(shows_day_first) over in_file as file_day_first,
        bool_or(shows_month_first) over in_file as file_month_first,
        bool_or(shows_day_first) over in_source as source_day_first,
        bool_or(shows_month_first) over in_source as source_month_first
    from shaped
    window in_file as (partition by source_id, field), in_source as (partition by source_number)
),

as_written as (
    select
        evidence.*,
        settings.today as current_day,
        case
            when date_order is not null then date_order = 'day_first'
            when parts[1] = parts[2] then true
            when file_day_first != file_month_first then file_day_first
            when source_day_first != source_month_first then source_day_first
        end as is_day_first,
        shape in ('two_way', 'named_day', 'named_month', 'short_season')
        and length(digits[-1]) = 2 and length(digits[1]) < 4 as is_short_year,
        case
            when not is_short_year then parts[-1]
            when parts[-1] <= year(settings.today) % 100 + (shape = 'short_season')::integer then 2000 + parts[-1]
            else 1900 + parts[-1]
        end as last_part,
        shape in ('iso_month', 'month_year', 'named_month') as lacks_day,
        shape in ('iso', 'serial') as may_be_date_cell,
        case shape
            when 'iso' then try(make_date(parts[1], parts[2], parts[3]))
            when 'iso_month' then try(make_date(parts[1], parts[2], 15))
            when 'month_year' then try(make_date(parts[2], parts[1], 15))
            when 'named_month' then try(make_date(last_part, month_number, 15))
            when 'compact' then try_strptime(bare, '%Y%m%d')::date
            when 'serial' then coalesce(day_zero, date '1899-12-30') + parts[1]
            when 'named_day'
                then case
                        when length(digits[1]) = 4 then try(make_date(parts[1], month_number, parts[2]))
                        else try(make_date(last_part, month_number, parts[1]))
                    end
            when 'two_way' then case
                    when is_day_first then try(make_date(last_part, parts[2], parts[1]))
                    when not is_day_first then try(make_date(last_part, parts[1], parts[2]))
                end
        end as written_date,
        -- In a leap year, since the record's own year is in another column.
        case shape
            when 'yearless' then try(make_date(2000, month_number, coalesce(parts[1], 15)))
            when 'two_way_yearless' then case
                    when is_day_first then try(make_date(2000, parts[2], parts[1]))
                    when not is_day_first then try(make_date(2000, parts[1], parts[2]))
                end
        end as day_of_year
    from evidence
    cross join settings
),

-- A spreadsheet changes what is typed into it, and only the whole column shows that it has.
columns_judged as (
    select
        *,
        -- The season 2008-09 reads as September 2008, and becomes the date cell 2008-09-01.
        month(written_date) = (year(written_date) + 1) % 100 and (lacks_day or day(written_date) = 1) as fits_season,
        bool_or(shape in ('season', 'short_season') and uses > 0) over in_file as has_seasons,
        bool_or(shape in ('season', 'short_season', 'year') and uses > 0) over in_file as has_years,
        coalesce(
            fits_season
            and bool_and(fits_season) filter (where uses > 0) over in_file
            and (has_seasons or field_type = 'year' or count(distinct written_date) over in_file > if(lacks_day, 1, 2)),
            false
        ) as was_season,
        -- Opened with the other order, 03/01 becomes a date cell of 1 March, while 17/01 cannot and stays text.
        -- A few of either sort may have been typed again since.
        avg((day(written_date) <= 12)::integer) filter (where may_be_date_cell and uses > 0) over in_file
            as early_cells,
        avg((greatest(parts[1], parts[2]) > 12)::integer) filter (where shape = 'two_way' and uses > 0) over in_file
            as late_texts,
        coalesce(may_be_date_cell and early_cells >= 0.75 and late_texts >= 0.75, false) as looks_swapped,
        -- Outside a workbook, numbers that could all be days since 1970 may be R's dates, and not a spreadsheet's.
        shape = 'serial' and day_zero is null
        and max(parts[1]) filter (where shape = 'serial') over in_file <= current_day - date '1970-01-01'
            as may_count_from_1970,
        -- As a date, 11/12 could be a month and a year, unless the column is all seasons.
        shape = 'short_season' and field_type != 'year' and parts[1] <= 12 and (
            count(*) over in_file = 1
            or not bool_and(coalesce(shape in ('season', 'short_season', 'blank'), false)) over in_file
        ) as is_unclear_season
    from as_written
    window in_file as (partition by source_id, field)
),

dated as (
    select
        columns_judged.*,
        case when may_be_date_cell then try(make_date(year(written_date), day(written_date), month(written_date))) end
            as swapped_date,
        case
            when was_season then null
            when swapped_dates then coalesce(swapped_date, written_date)
            else written_date
        end as as_date,
        coalesce(
            was_season or shape in ('season', 'short_season') or (shape = 'year' and year_names like 'season%'), false
        ) as is_season,
        case
            when was_season then year(written_date) + 1
            when shape = 'year' then parts[1] + coalesce(year_names = 'season_start', false)::integer
            when shape = 'season' then parts[1] + 1
            when shape = 'short_season' and not is_unclear_season then last_part
            when shape = 'numbered_year' then first_year + parts[1] - 1
        end::integer as as_year,
        case
            when shape in ('blank', 'never') then null
            when is_two_way and is_day_first is null and least(parts[1], parts[2]) between 1 and 12
                then 'ambiguous_date'
            when may_count_from_1970 then 'day_number'
            -- Jan 14 may be a month and a year.
            when day_of_year is not null then if(regexp_matches(bare, '^[a-z].*\d'), 'assumed_date', null)
            when coalesce(year(as_date), as_year, 0) < if(shape = 'numbered_year', 1, 1700) then 'not_a_date'
            when field_type = 'day' and as_date is null then 'not_a_date'
            when kind = 'covariates' then null
            when as_date - if(lacks_day, 14, 0) > settings.today then 'future_date'
            when as_year > {{ season_of('settings.today') }} + (is_season and settings.start_month = 1)::integer
                then 'future_date'
            when was_season then if(shape = 'iso_month' and has_seasons, null, 'assumed_date')
            when looks_swapped and swapped_dates is null and swapped_date != as_date then 'swapped_date'
            when is_doubted or lacks_day or (is_short_year and not is_season) then 'assumed_date'
            when is_interval and month(starts_on) != month(ends_on) then 'assumed_date'
            when field_type = 'year' and has_years and as_date is not null then 'assumed_date'
            when shape = 'two_way' and date_order is null and parts[1] != parts[2] and not file_day_first
                and not file_month_first then 'assumed_date'
        end as finding,
        coalesce(finding in ('assumed_date', 'swapped_date'), true) as is_readable
    from columns_judged
    cross join settings
)

select
    source_id,
    field,
    written,
    case when is_readable then as_date end as as_date,
    case when is_readable then as_year end as as_year,
    is_season,
    {
        'month': month(day_of_year)::tinyint,
        'day': if(len(parts) > 0, day(day_of_year), null)::tinyint,
        'lacks_day': coalesce(lacks_day, false)
    } as date_parts,
    coalesce(shape = 'blank', false) as is_blank,
    finding,
    '"' || cell || '" ' || case finding
        when 'ambiguous_date'
            then case
                    when file_day_first then 'is in a column that holds both day-first and month-first dates.'
                    else 'could be day-first or month-first, and no date in the column settles it.'
                end
        when 'not_a_date'
            then case
                    when cell like '=%' then 'is a formula that was never calculated. Open the workbook and save it.'
                    when shape = 'long_interval' then 'spans several months, so it has no one date.'
                    when month_number is not null and shape is null and field = 'date' and not is_beside_year
                        then 'has no year. Map the column that has it to `year`, or set `sheet_to: year`.'
                    when is_unclear_season then 'could be a season or a month. Map a column of seasons to `year`.'
                    when
                        regexp_full_match(bare, '\d{1,3}')
                        then 'is not a year. If years are numbered, set `first_year`.'
                    when shape = 'two_way' and is_day_first is not null
                        then 'is not a ' || if(is_day_first, 'day', 'month') || '-first date.'
                    else 'is not a ' || if(field_type = 'year', 'year', 'date') || '.'
                end
        when 'day_number'
            then 'is ' || as_date || ' in a spreadsheet, but ' || date '1970-01-01' + parts[1] || ' in R.'
        when 'future_date' then 'is in the future.'
        when 'swapped_date'
            then 'may stand for ' || swapped_date || '. All or most date cells of the column have a day of 12 or less, '
                || 'while later days are text.'
        when 'assumed_date'
            then case
                    when was_season then 'is read as the season ' || as_year - 1 || '/' || as_year || '.'
                    when day_of_year is not null then 'is read as ' || strftime(day_of_year, '%-d %B') || '.'
                    when as_date is null then 'is read as ' || as_year || '.'
                    when field_type = 'year' and has_years
                        then 'is a date among years or seasons, and is read as ' || as_date || '.'
                    when fits_season then 'is read as ' || as_date || '. If it is a season, map the column to `year`.'
                    else 'is read as ' || as_date || '.'
                end
    end as detail
from dated
