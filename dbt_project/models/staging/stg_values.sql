{%- set coded = ('age', 'sex', 'fate', 'dead', 'event', 'status') %}

with cells as (select * from {{ ref('stg_cells') }}),

numbers as (select * from {{ ref('stg_numbers') }}),

dates as (select * from {{ ref('stg_dates') }}),

codes as (select * from {{ source('raw', 'codes') }}),

classes as (select * from {{ ref('stg_classes') }}),

names as (
    select field, cell, sum(uses) as uses from cells
    where field_type = 'name' and not is_blank
    group by field, cell
),

-- A site's name may carry a footnote mark, as in Ash*, or lose its punctuation and accents. In a code they matter.
bare_names as (
    select
        *,
        replace(lower(cell), ' ', '') as unspaced,
        regexp_replace(unspaced, '[*†‡§¹²³⁴-⁹]+$', '') as unmarked,
        regexp_replace(strip_accents(unmarked), '(\d)[-–_.,;:]+(\d)', '\1/\2', 'g') as numbers_apart,
        case
            when field != 'site' or unmarked = '' then unspaced
            when regexp_matches(cell, '\pL{3}') then regexp_replace(numbers_apart, '[-–_.,;:''’"()]', '', 'g')
            else unmarked
        end as bare,
        regexp_replace(bare, '\[\w\]$', '') as unreferenced
    from names
),

-- Pond [1] has a footnote if there is a Pond. Otherwise it may be the first of several.
likenesses as (
    select
        *,
        field = 'site' and bool_or(bare = unreferenced) over (partition by field, unreferenced) as has_plain_form,
        regexp_replace(if(has_plain_form, unreferenced, bare), '^0*(\d+)(\.0+)?$', '\1') as likeness
    from bare_names
),

-- Names that differ only in case or spacing take the commonest spelling. So do 007 and 7.0, which a spreadsheet mixes.
spellings as (
    select field, cell, first(cell) over (partition by field, likeness order by uses desc, cell asc) as usual
    from likenesses
),

joined as (
    select
        cells.*,
        coalesce(classes.code, codes.code) as code,
        classes.is_number,
        spellings.usual,
        cells.field_type in ('name', 'text') as is_name,
        labels.label is not null
        and if(is_name, not labels.may_be_name, cells.field_type in ('date', 'year', 'month', 'ordinal')) as is_total,
        try_cast(regexp_extract(cells.folded, '^(\d\d?)([.,]0*|st|nd|rd|th)?$', 1) as integer) as small_number,
        case
            when cells.field_type = 'day_of_month' then small_number
            when cells.field_type != 'month' then null
            when small_number between 1 and 12 then small_number
            else coalesce(
                    try_cast(codes.code as integer),
                    list_position(string_split('i ii iii iv v vi vii viii ix x xi xii', ' '), rtrim(cells.folded, '.'))
                )
        end as part_of_date,
        case
            when cells.field_type = 'effort' and regexp_matches(cells.folded, {{ clock() }})
                then regexp_extract(cells.folded, {{ clock() }}, ['hours', 'minutes', 'seconds'])
        end as clock,
        if(
            cells.field = 'effort_unit', cells.cell, nullif(regexp_extract(cells.folded, {{ with_unit() }}, 2), '')
        ) as written_unit
    from cells
    left join classes using (source_id, field, written)
    left join codes
        on cells.field_type = codes.field_type and regexp_full_match(rtrim(cells.folded, '.'), codes.pattern)
    left join {{ source('raw', 'total_labels') }} as labels on cells.folded = labels.label
    left join spellings on cells.field_type = 'name' and cells.field = spellings.field and cells.cell = spellings.cell
)

select
    source_id,
    joined.kind,
    field,
    written,
    joined.is_blank or coalesce(dates.is_blank, false) as is_blank,
    case
        when joined.is_blank then null
        when joined.field_type in {{ coded }} then joined.code
        when joined.clock is not null then 'clock'
        -- People put quotation marks round a history so that a spreadsheet keeps its first zeros.
        when field = 'history' then trim(joined.cell, '"''=` ')
        when field in ('effort', 'effort_unit') then {{ unit_name('joined.written_unit') }}
        else coalesce(joined.usual, joined.cell)
    end as as_text,
    coalesce(
        joined.clock.hours::double + joined.clock.minutes::double / 60
        + coalesce(try_cast(joined.clock.seconds as double), 0) / 3600,
        numbers.as_number,
        case when not joined.is_blank then joined.part_of_date end
    ) as as_number,
    numbers.qualifier,
    dates.as_date,
    dates.as_year,
    dates.is_season,
    dates.date_parts,
    case
        when joined.is_total then if(joined.is_name and not joined.finds_totals, 'possible_total', 'total_row')
        when joined.field_type in {{ coded }} and not joined.is_blank
            and joined.code is null
            then 'unknown_code'
        when joined.usual != joined.cell then 'name_variant'
        -- The animals of such a row were still removed.
        when joined.field_type in ('effort', 'ordinal') and numbers.finding != 'field_notation' then 'unreadable_effort'
        else coalesce(numbers.finding, dates.finding)
    end as finding,
    case
        when joined.is_total and joined.is_name and not joined.finds_totals
            then '"' || joined.cell || '" usually marks a total.'
        when joined.is_total and joined.is_in_headers
            then 'The column "' || joined.cell || '" holds totals, which would count its records twice.'
        when joined.is_total
            then '"' || joined.cell || '" marks a total, which would count its records twice.'
                || if(joined.is_name, ' If it is a name after all, set `find_totals: false`.', '')
        when joined.field_type = 'age' and joined.is_number
            then '"' || joined.cell || '" may be a code. If it is an age in years, set `ages_in_years: true`.'
        when joined.field_type in {{ coded }}
            then '"' || joined.cell || '" is not one of: ' || case joined.field_type
                    when 'age' then 'adult, immature, egg, unknown.'
                    when 'sex' then 'male, female, unknown.'
                    when 'dead' then 'alive, dead, shot, removed, unsure.'
                    when 'event' then 'ringed, met.'
                    when 'status' then 'active, survived, failed.'
                    else 'failed, survived.'
                end
        when joined.usual != joined.cell then '"' || joined.cell || '" is counted as "' || joined.usual || '".'
        else coalesce(numbers.detail, dates.detail)
    end as detail
from joined
left join numbers using (source_id, field, written)
left join dates using (source_id, field, written)
