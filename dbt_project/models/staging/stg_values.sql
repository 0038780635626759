with cells as (select * from {{ ref('stg_cells') }}),

numbers as (select * from {{ ref('stg_numbers') }}),

dates as (select * from {{ ref('stg_dates') }}),

codes (field_type, code, pattern) as (
    values
    ('age', 'adult', 'a|ad|ads|adults?|adultes?|adulto|ahy|asy|altvogel|volwassen'),
    (
        'age', 'immature',
        'j|juv|juvs|juveniles?|juveniel|imm|immatures?|young|jeunes?|jung|hy|1 ?(cy|y|w)|1st ?(winter|year)'
        || '|first[- ](winter|year)|pull|pullus|pulli|chicks?|ducklings?|nestlings?|fledglings?|poussins?'
    ),
    ('age', 'egg', 'eggs?|oeufs?|œufs?|ei|eier|eieren'),
    ('age', 'unknown', 'u|unaged|ind|indet|undetermined|inconnu|unbekannt|onbekend'),
    ('sex', 'male', 'm|males?|♂|drakes?|man|mannlich|mannchen|macho'),
    ('sex', 'female', 'f|fem|females?|femelles?|♀|hens?|vrouw|weiblich|weibchen|hembra'),
    ('sex', 'unknown', 'u|unsexed|ind|indet|undetermined|inconnu|unbekannt|onbekend'),
    -- 0 and 1 mean opposite things in different schemes, so the study has to say.
    ('fate', 'failed', 'fail|failed|failure|lost|predated|depredated|abandoned|destroyed|dead'),
    ('fate', 'survived', 'survived|success|successful|hatched|fledged|active|alive')
),

-- Names that differ only in case or spacing take the commonest spelling.
spellings as (
    select
        field,
        cell,
        first(cell) over (partition by field, replace(lower(cell), ' ', '') order by sum(uses) desc, cell) as usual
    from cells
    where field_type = 'name' and not is_blank
    group by field, cell
),

joined as (
    select
        cells.*,
        codes.code,
        spellings.usual,
        cells.field_type in ('name', 'text', 'date', 'year') and regexp_full_match(
            cells.folded,
            '((grand|sub|annual|season|year|sous)[- ]?)?(totals?|totaal|totale|totaux|sum|summe|gesamt|all sites)'
            || '[ :]*(\d{4}.*|general|all.*)?|\d{4}\S* total'
        ) as is_total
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
    numbers.as_number,
    numbers.qualifier,
    dates.as_date,
    dates.as_year,
    case
        when joined.is_total then 'total_row'
        when joined.field_type in ('age', 'sex', 'fate') and not joined.is_blank and joined.code is null
            then 'unknown_code'
        when joined.usual != joined.cell then 'name_variant'
        else coalesce(numbers.finding, dates.finding)
    end as finding,
    case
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
