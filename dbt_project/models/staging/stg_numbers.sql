{{ config(materialized='new_view') }}

{%- set figure = "(?:\\d(?:[\\d., ''’]*\\d)?|[.,]\\d+)" %}

with cells as (
    select * from {{ ref('stg_cells') }}
    where
        not is_blank
        and (field_type in ('whole', 'number', 'signed', 'effort', 'ordinal') or is_day_number)
),

qualified as (
    select
        *,
        case
            when field_type = 'ordinal'
                then regexp_replace(folded, '^[a-z][a-z ._#]*|(st|nd|rd|th)( [a-z]+)?$', '', 'g')
            when field_type = 'effort' and regexp_matches(folded, {{ clock() }}) then '0'
            when field_type = 'effort' then regexp_replace(folded, {{ with_unit() }}, '\1')
            else replace(folded, '−', '-')
        end as notation,
        case
            when regexp_full_match(notation, '[-+]?{{ figure }}(e[-+]?\d+)?') then 'exact'
            when not reads_notation then null
            when regexp_full_match(notation, '{{ figure }} ?\+|(>=?|≥|min\.?|at least) ?{{ figure }}') then 'at_least'
            when regexp_full_match(notation, '\( ?{{ figure }} ?\)|\[ ?{{ figure }} ?\]') then 'incomplete'
            when regexp_full_match(notation, '(c|ca|circa|approx|about|est|env|~|±)\.? ?{{ figure }}')
                then 'approximate'
            when regexp_full_match(notation, '{{ figure }} ?\?') then 'uncertain'
            -- As a day, 5-12 is more likely a date with no year.
            when regexp_full_match(notation, '{{ figure }} ?(-|–|to) ?{{ figure }}') and field_type != 'day'
                then 'range'
            when kind = 'counts' and notation in ('x', 'p', 'present', '+') then 'present'
        end as qualifier,
        case
            when qualifier = 'exact' then [regexp_extract(notation, '{{ figure }}')]
            when qualifier is not null then regexp_extract_all(notation, '\d(?:[\d., ''’]*\d)?')
        end as figures
    from cells
),

-- Each figure is read both ways. Most are valid in one way only, or mean the same in both.
readings as (
    select
        *,
        {%- for mark, thousands, name in [('.', ',', 'with_point'), (',', '.', 'with_comma')] %}
            list_transform(figures, lambda figure: case
                when regexp_full_match(
                        figure, '(\d*|[1-9]\d{0,2}([{{ thousands }} ''’]\d{3})+)([{{ mark }}]\d+)?'
                    )
                    then try_cast(
                            replace(regexp_replace(figure, '[{{ thousands }} ''’]', '', 'g'), ',', '.')
                            || regexp_extract(notation, '\d(e[-+]?\d+)$', 1) as double
                        )
            end) as {{ name }},
        {%- endfor %}
        list_count(with_point) = len(figures) as reads_with_point,
        list_count(with_comma) = len(figures) as reads_with_comma
    from qualified
),

-- A real number cell in a workbook says nothing about how its text cells are typed.
evidence as (
    select
        source_id,
        bool_or(reads_with_point and not reads_with_comma and (separator is not null or cell like '%,%')) as has_point,
        bool_or(reads_with_comma and not reads_with_point) as has_comma
    from readings
    where uses > 0
    group by source_id
),

decided as (
    select
        readings.*,
        case
            when with_point = with_comma then with_point
            when reads_with_point and not reads_with_comma and separator is null then with_point
            when decimal_mark = '.' then with_point
            when decimal_mark = ',' then with_comma
            when has_point and has_comma then null
            when not reads_with_comma then with_point
            when not reads_with_point then with_comma
            when has_point then with_point
            when has_comma then with_comma
            -- A file split by commas has a decimal point, where that gives a plausible value.
            when separator = ',' and (field_type = 'whole') = (cell like '%,%') then with_point
        end as ends,
        case when notation like '-%' then -1 else 1 end * list_avg(ends) as middle,
        -- A census can hold half an animal, but the models of nests and broods cannot.
        if(qualifier = 'range' and field_type = 'whole' and kind != 'counts', round_even(middle, 0), middle) as number,
        case
            when qualifier = 'present' then 'field_notation'
            when qualifier is null or not (reads_with_point or reads_with_comma) then 'not_a_number'
            when ends is null then 'ambiguous_number'
            when list_count(ends) < len(ends) or ends[1] > ends[-1] or not abs(number) < 1e10 then 'not_a_number'
            when number < 0 and field_type not in ('signed', 'day') then 'negative'
            when qualifier != 'exact' then 'field_notation'
            when field_type in ('whole', 'ordinal') and number != floor(number)
                then case when kind = 'counts' then 'fraction' else 'not_a_number' end
        end as finding
    from readings
    left join evidence using (source_id)
)

select
    source_id,
    field,
    written,
    case when coalesce(finding, 'fraction') in ('field_notation', 'fraction') then number end as as_number,
    nullif(qualifier, 'exact') as qualifier,
    finding,
    '"' || cell || '" ' || case finding
        when 'not_a_number'
            then case
                    when cell like '=%' then 'is a formula that was never calculated. Open the workbook and save it.'
                    else 'is not a ' || if(field_type in ('whole', 'ordinal'), 'whole ', '') || 'number.'
                end
        when 'ambiguous_number' then 'could be read two ways, and the rest of the file does not settle it.'
        when 'negative' then 'is negative.'
        when 'fraction' then 'is not a whole number. It is used as it stands.'
        when 'field_notation' then coalesce(
                'is read as ' || {{ shown('number') }} || ' (' || replace(qualifier, '_', ' ') || ').',
                'is read as present but not counted.'
            )
    end as detail
from decided
