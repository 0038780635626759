{{ config(materialized='view') }}

with cells as (
    select * from {{ ref('stg_cells') }}
    where not is_blank and (field_type in ('date', 'year') or (field_type = 'day' and length(cell) > 4))
),

settings as (select * from {{ source('raw', 'settings') }}),

-- English, French, German, Dutch and Spanish, without accents.
month_names as (
    select
        unnest([
            'jan(uary|uar|uari|v|vier)?|ene(ro)?', 'feb(r|ruary|ruar|ruari|rero)?|fev(r|rier)?',
            'mar(ch|s|z|zo)?|maart|mrt|mrz', 'apr(il)?|avr(il)?|abr(il)?', 'mayo?|mai|mei', 'jun(e|i|io)?|juin',
            'jul(y|i|io)?|juil(l|let)?', 'aug(ust|ustus)?|aout?|ago(sto)?', 'sep(t|tember|tembre|tiembre)?',
            'o[ck]t(ober|obre|ubre)?', 'nov(ember|embre|iembre)?', 'de[cz](ember|embre)?|dic(iembre)?'
        ]) as pattern,
        unnest(range(1, 13)) as month_number
),

split as (
    select
        *,
        -- The time of day, a weekday and ordinal endings do not matter.
        trim(regexp_replace(
            regexp_replace(regexp_replace(
                folded, '[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$', ''
            ),
            '^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ', ''),
            '(\d)(st|nd|rd|th|er)\b( of)?| de\b', '\1', 'g'
        )) as bare,
        regexp_extract_all(bare, '\d+') as digits,
        list_transform(digits, lambda part: try_cast(part as integer)) as parts,
        regexp_extract(bare, '^[\d .,/-]*([a-z]+)[\d .,/-]*$', 1) as word
    from cells
),

shaped as (
    select
        split.*,
        month_names.month_number,
        case
            -- Spreadsheets write a missing date as zero.
            when regexp_full_match(bare, '[0./-]+|1899-12-3[01]|0?0/0?1/1900') and first_year is null then 'blank'
            when field = 'recovered_year' and regexp_full_match(bare, 'never.*|not recovered|none') then 'never'
            when month_number is not null
                then case
                        when len(parts) = 1 and length(digits[1]) = 4 then 'named_month'
                        when len(parts) = 2 then 'named_day'
                    end
            when first_year is not null and regexp_full_match(bare, '\d{1,3}') then 'numbered_year'
            when regexp_full_match(bare, '(x|y|yr|year|winter|season)?[ _]?\d{4}([.,]0+)?') then 'year'
            when regexp_full_match(bare, '\d{4}-(0[1-9]|1[0-2])') and field_type = 'date' then 'iso_month'
            when
                regexp_full_match(bare, '(winter |season )?\d{4} ?[-/–] ?(\d\d|\d{4})')
                and parts[2] in (parts[1] + 1, (parts[1] + 1) % 100)
                then 'season'
            when regexp_full_match(bare, '\d{4}[-/. ]\d\d?[-/. ]\d\d?') then 'iso'
            when regexp_full_match(bare, '\d\d?[-/. ]+\d\d?[-/. ]+(\d\d|\d{4})') then 'two_way'
            when regexp_full_match(bare, '\d\d?[-/.]\d{4}') then 'month_year'
            when regexp_full_match(bare, '\d{8}') then 'compact'
            when regexp_full_match(bare, '\d{5}([.,]\d+)?') and field_type != 'year' then 'serial'
        end as shape
    from split
    left join month_names on regexp_full_match(split.word, month_names.pattern)
),

-- The order of day and month comes from the whole column or, failing that, from the source's other files.
evidence as (
    select
        *,
        shape = 'two_way' and uses > 0 and parts[1] between 13 and 31 and parts[2] <= 12 as shows_day_first,
        shape = 'two_way' and uses > 0 and parts[2] between 13 and 31 and parts[1] <= 12 as shows_month_first,
        bool_or(shows_day_first) over in_file as file_day_first,
        bool_or(shows_month_first) over in_file as file_month_first,
        bool_or(shows_day_first) over in_source as source_day_first,
        bool_or(shows_month_first) over in_source as source_month_first
    from shaped
    window in_file as (partition by source_id, field), in_source as (partition by source_number)
),

dated as (
    select
        evidence.*,
        settings.today,
        case
            when date_order is not null then date_order = 'day_first'
            when parts[1] = parts[2] then true
            when file_day_first != file_month_first then file_day_first
            when source_day_first != source_month_first then source_day_first
        end as is_day_first,
        shape in ('two_way', 'named_day') and length(digits[-1]) = 2 and length(digits[1]) < 4 as is_short_year,
        case
            when not is_short_year then parts[-1]
            when parts[-1] <= year(settings.today) % 100 then 2000 + parts[-1]
            else 1900 + parts[-1]
        end as last_part,
        case shape
            when 'iso' then try(make_date(parts[1], parts[2], parts[3]))
            when 'iso_month' then try(make_date(parts[1], parts[2], 15))
            when 'month_year' then try(make_date(parts[2], parts[1], 15))
            when 'named_month' then try(make_date(parts[1], month_number, 15))
            when 'compact' then try_strptime(bare, '%Y%m%d')::date
            when 'serial' then date '1899-12-30' + parts[1]
            when 'named_day'
                then case
                        when length(digits[1]) = 4 then try(make_date(parts[1], month_number, parts[2]))
                        else try(make_date(last_part, month_number, parts[1]))
                    end
            when 'two_way' then case
                    when is_day_first then try(make_date(last_part, parts[2], parts[1]))
                    when not is_day_first then try(make_date(last_part, parts[1], parts[2]))
                end
        end as as_date,
        case shape
            when 'year' then parts[1]
            when 'season' then parts[1] + 1
            when 'numbered_year' then first_year + parts[1] - 1
        end as as_year,
        case
            when shape in ('blank', 'never') then null
            when shape = 'two_way' and is_day_first is null and least(parts[1], parts[2]) between 1 and 12
                then 'ambiguous_date'
            when coalesce(year(as_date), as_year, 0) < if(shape = 'numbered_year', 1, 1700) then 'not_a_date'
            when field_type = 'day' and as_date is null then 'not_a_date'
            when kind = 'covariates' then null
            when shape in ('iso_month', 'month_year', 'named_month') and as_date - 14 <= settings.today
                then 'assumed_date'
            when as_date > settings.today or as_year > {{ season_of('settings.today') }} then 'future_date'
            when is_short_year then 'assumed_date'
            when shape = 'two_way' and date_order is null and parts[1] != parts[2] and not file_day_first
                and not file_month_first then 'assumed_date'
        end as finding
    from evidence
    cross join settings
)

select
    source_id,
    field,
    written,
    case when coalesce(finding, 'assumed_date') = 'assumed_date' then as_date end as as_date,
    case when finding is null then as_year end as as_year,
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
                    when
                        regexp_full_match(bare, '\d{1,3}')
                        then 'is not a year. If years are numbered, set `first_year`.'
                    when shape = 'two_way' and is_day_first is not null
                        then 'is not a ' || if(is_day_first, 'day', 'month') || '-first date.'
                    else 'is not a ' || if(field_type = 'year', 'year', 'date') || '.'
                end
        when 'future_date' then 'is in the future.'
        when 'assumed_date' then 'is read as ' || as_date::varchar || '.'
    end as detail
from dated
