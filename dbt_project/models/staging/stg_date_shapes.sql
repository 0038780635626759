{{ config(materialized='new_view') }}

with cells as (
    select * from {{ ref('stg_cells') }}
    where not is_blank and field_type in ('date', 'year', 'day') and not is_day_number
),

month_names as (
    select pattern, code::integer as month_number from {{ source('raw', 'codes') }}
    where field_type = 'month'
),

-- An ISO 8601 interval may leave out what its end shares with its start, as in 2020-01-15/17.
intervals as (
    select
        *,
        regexp_extract(
            folded,
            '^(\d{4}-\d\d(?:-\d\d)?)(?:[t ][\d:.]+(?:z|[-+][\d:]+)?)? ?(?:/|--|to) ?(.+)$', ['start', 'end']
        ) as ends,
        ends['start'] as start_text,
        regexp_replace(ends['end'], '(^|[t ])\d\d?:\d\d.*$|^pt.*', '') as end_part,
        left(start_text, greatest(length(start_text) - length(end_part), 0)) || end_part as end_text,
        try_cast(left(start_text || '-01', 10) as date) as starts_on,
        coalesce(
            starts_on + try_cast(regexp_extract(end_part, '^p(\d{1,3})d$', 1) as integer),
            try_cast(left(end_text || '-01', 10) as date)
        ) as ends_on,
        coalesce(ends_on >= starts_on, false) as is_interval
    from cells
),

split as (
    select
        *,
        regexp_replace(if(is_interval, start_text, folded), '^(c|ca|circa|about)[. ]+|^~ ?| ?\?$', '') as stated,
        not is_interval and stated != folded as is_doubted,
        -- The time of day, a weekday and ordinal endings do not matter.
        trim(regexp_replace(
            regexp_replace(regexp_replace(
                stated, '[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$', ''
            ),
            '^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ', ''),
            '(\d)(st|nd|rd|th|er)\b( of)?| de\b', '\1', 'g'
        )) as bare,
        regexp_extract_all(bare, '\d+') as digits,
        list_transform(digits, lambda part: try_cast(part as integer)) as parts,
        regexp_extract(bare, '^[\d .,/-]*([a-z]+)[\d .,/''-]*$', 1) as word,
        field = 'date' and kind in ('counts', 'removals') and {{ has_field('year') }} as is_beside_year,
        len(parts) = 2 and (parts[1] + 1) % pow(10, length(digits[2])) = parts[2] as has_next_year
    from intervals
),

words as (select distinct word from split),

month_words as (
    select words.word, month_names.month_number
    from words
    inner join month_names on regexp_full_match(words.word, month_names.pattern)
)

select
    split.*,
    month_words.month_number,
    case
        -- Spreadsheets write a missing date as zero.
        when regexp_full_match(bare, '[0./-]+|1899-12-3[01]|0?0/0?1/1900') and first_year is null then 'blank'
        when field in ('recovered_year', 'recaptured_year')
            and regexp_full_match(bare, 'never.*|not recovered|none') then 'never'
        when is_interval and ends_on - starts_on > if(length(start_text) = 10, 31, 0) then 'long_interval'
        when month_number is not null
            then case
                    when len(parts) = 1 and length(digits[1]) = 4 then 'named_month'
                    -- Beside a column of years, Dec-18 is more likely a day.
                    when regexp_full_match(bare, '[a-z]+[ .''/-]*\d\d')
                        and (field = 'year' or not {{ has_field('year') }})
                        then 'named_month'
                    when len(parts) = 2 then 'named_day'
                    when is_beside_year and regexp_full_match(bare, '(\d\d?[ ./-]*)?[a-z]+\.?|[a-z]+\.? \d\d?')
                        then 'yearless'
                end
        when first_year is not null and regexp_full_match(bare, '\d{1,3}') then 'numbered_year'
        when day_zero > date '1950-01-01' and field_type != 'year' and regexp_full_match(bare, '\d{1,5}([.,]\d+)?')
            then 'serial'
        when regexp_full_match(bare, '(x|y|yr|year|winter|season)?[ _]?\d{4}([.,]0+)?') then 'year'
        when regexp_full_match(bare, '\d{4}-(0[1-9]|1[0-2])') and field_type = 'date' then 'iso_month'
        when
            has_next_year
            and regexp_full_match(bare, '(winter |season |x)?\d{4} ?[-/–_.] ?(\d\d?|\d{4})( winter| season)?')
            then 'season'
        when
            has_next_year and not (is_beside_year and parts[1] <= 12)
            and regexp_full_match(bare, '(winter |season )?\d\d ?[-/–_] ?\d\d')
            then 'short_season'
        when regexp_full_match(bare, '\d{4}[-/. ]\d\d?[-/. ]\d\d?') then 'iso'
        when regexp_full_match(bare, '\d\d?[-/. ]+\d\d?[-/. ]+(\d\d|\d{4})') then 'two_way'
        when is_beside_year and regexp_full_match(bare, '\d\d?/\d\d?|\d\d?\. ?\d\d?\.') then 'two_way_yearless'
        when regexp_full_match(bare, '\d\d?[-/.]\d{4}') then 'month_year'
        when regexp_full_match(bare, '\d{8}') then 'compact'
        when regexp_full_match(bare, '\d{5}([.,]\d+)?') and field_type != 'year' then 'serial'
    end as shape
from split
left join month_words using (word)
