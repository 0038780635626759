with cells as (select * from {{ ref('stg_cells') }}),

numbers as (select * from {{ ref('stg_numbers') }}),

dates as (select * from {{ ref('stg_dates') }}),

codes as (select * from {{ source('raw', 'codes') }}),

-- Names that differ only in case or spacing take the commonest spelling. So do 007 and 7.0, which a spreadsheet mixes.
spellings as (
    select
        field,
        cell,
        regexp_replace(replace(lower(cell), ' ', ''), '^0*(\d+)(\.0+)?$', '\1') as likeness,
        first(cell) over (partition by field, likeness order by sum(uses) desc, cell) as usual
    from cells
    where field_type = 'name' and not is_blank
    group by field, cell
),

joined as (
    select
        cells.*,
        codes.code,
        spellings.usual,
        cells.field_type in ('name', 'text', 'date', 'year', 'month')
        and cells.folded in (select label from {{ source('raw', 'total_labels') }}) as is_total,
        try_cast(regexp_extract(cells.folded, '^(\d\d?)([.,]0*|st|nd|rd|th)?$', 1) as integer) as small_number,
        case
            when cells.field_type = 'day_of_month' then small_number
            when cells.field_type != 'month' then null
            when small_number between 1 and 12 then small_number
            else coalesce(
                    try_cast(codes.code as integer),
                    list_position(string_split('i ii iii iv v vi vii viii ix x xi xii', ' '), rtrim(cells.folded, '.'))
                )
        end as part_of_date
    from cells
    left join codes
        on cells.field_type = codes.field_type and regexp_full_match(rtrim(cells.folded, '.'), codes.pattern)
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
        when joined.field_type in ('age', 'sex', 'fate') then joined.code
        else coalesce(joined.usual, joined.cell)
    end as as_text,
    coalesce(numbers.as_number, case when not joined.is_blank then joined.part_of_date end) as as_number,
    numbers.qualifier,
    dates.as_date,
    dates.as_year,
    dates.is_season,
    case
        when joined.is_total then 'total_row'
        when joined.field_type in ('age', 'sex', 'fate') and not joined.is_blank and joined.code is null
            then 'unknown_code'
        when joined.usual != joined.cell then 'name_variant'
        else coalesce(numbers.finding, dates.finding)
    end as finding,
    case
        when joined.is_total and joined.is_in_headers
            then 'The column "' || joined.cell || '" holds totals, which would count its records twice.'
        when joined.is_total then '"' || joined.cell || '" marks a total, which would count its records twice.'
        when joined.field_type in ('age', 'sex', 'fate')
            then '"' || joined.cell || '" is not one of: ' || case joined.field_type
                    when 'age' then 'adult, immature, egg, unknown.'
                    when 'sex' then 'male, female, unknown.'
                    else 'failed, survived.'
                end
        when joined.usual != joined.cell then '"' || joined.cell || '" is counted as "' || joined.usual || '".'
        else coalesce(numbers.detail, dates.detail)
    end as detail
from joined
left join numbers using (source_id, field, written)
left join dates using (source_id, field, written)
