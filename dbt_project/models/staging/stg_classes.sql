{#- 2, 2.5, 2+, 1-3 or 2 years. #}
{%- set years = '^(\d\d?)([.,]\d+|½)? ?(\+|[-–] ?\d\d?)? ?(yrs?|years?)?$' %}

with cells as (
    select * from {{ ref('stg_cells') }}
    where kind in ('removals', 'classified', 'encounters') and field_type in ('age', 'sex') and not is_blank
),

codes as (select * from {{ source('raw', 'codes') }}),

-- Only a class of live animals may join several ages or sexes.
lists as (
    select
        *,
        if(kind = 'classified', regexp_split_to_array(folded, ' ?[;|&] ?| and | or '), [folded]) as pieces
    from cells
),

pieces as (
    select
        source_id,
        source_number,
        field,
        written,
        ages_in_years or is_stated as is_stated,
        unnest(pieces) as piece,
        generate_subscripts(pieces, 1) as place
    from lists
),

parsed as (
    select
        pieces.*,
        codes.code as word,
        try_cast(regexp_extract(piece, '{{ years }}', 1) as integer) as youngest,
        regexp_replace(regexp_extract(piece, '{{ years }}', 3), '[-–] ?', '-') as reach,
        regexp_matches(piece, '\+|½|[.,]0*[1-9]|yr|year') as shows_years
    from pieces
    left join codes on pieces.field = codes.field_type and regexp_full_match(rtrim(pieces.piece, '.'), codes.pattern)
),

-- Bare numbers are as often codes, so a source has to show that they are years: 0 and 1 alone do not.
in_years as (
    select source_number
    from parsed
    where field = 'age' and youngest is not null
    group by source_number
    having bool_or(shows_years) or (min(youngest) = 0 and max(youngest) > 1)
),

named as (
    select
        *,
        case
            when word is not null or field != 'age' then word
            when regexp_full_match(piece, 'yearlings?') then '1'
            when youngest > abs(try_cast(reach as integer)) then null
            when is_stated or source_number in (select source_number from in_years) then youngest || reach
        end as named_class
    from parsed
),

-- Beside yearlings, an adult is older than they are.
with_yearlings as (
    select source_number
    from named
    where field = 'age' and regexp_full_match(named_class, '[1-9]\d?')
    group by source_number
    having bool_and(named_class = '1')
),

classes as (
    select
        *,
        if(
            named_class = 'adult' and source_number in (select source_number from with_yearlings), '2+', named_class
        ) as class
    from named
)

select
    source_id,
    field,
    written,
    case when count(class) = count(*) then string_agg(class, ';' order by place) end as code,
    bool_or(youngest is not null) as is_number
from classes
group by source_id, field, written
