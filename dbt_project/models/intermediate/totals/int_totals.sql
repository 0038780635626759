with sources as (select * from {{ source('raw', 'sources') }}),

marks as (select * from {{ source('raw', 'total_marks') }}),

periods as materialized (select * from {{ ref('int_period_sums') }}),

blocks as materialized (select * from {{ ref('int_block_sums') }}),

-- A null item stands for the whole row.
sums as (
    select source_id, source_row, null::integer as item, amounts, 'the sum of ' || run as equals from blocks
    union all
    select source_id, source_row, item, [amount] as amounts, 'the sum of the others of its date' as equals from periods
    anti join blocks using (source_id, source_row)
    where is_exact
),

-- A site whose name has "combined" in it matches now and then by luck. A total does as a rule.
weighed_marks as (
    select
        marks.*,
        sums.equals,
        {{ evidence('flatten(list(sums.amounts) over same_words)') }} as evidence,
        sums.equals is not null and count(sums.equals) over same_words * 2 >= count(*) over same_words
        and (marks.sign = 'label' or evidence >= 2.5) as adds_up
    from marks
    left join sums using (source_id, source_row)
    window same_words as (partition by source_id, marks.value)
),

by_mark as (
    select
        source_id,
        source_row,
        item,
        source_column,
        value,
        sign = 'formula' or (adds_up and (sign != 'name' or evidence >= 6))
        or (sign = 'label' and is_first_column and sources.is_wide) as is_certain,
        case
            when sign = 'formula' then value || ' adds up other records.'
            else 'The row is marked "' || value || '"' || coalesce(', and is ' || equals, '') || '.'
        end as detail
    from weighed_marks
    inner join sources using (source_id)
    -- "Kent total" is suspect as the name of a row, but "All Saints" is not, nor is "total of two flocks" as a remark.
    where
        is_certain or adds_up or sign = 'label'
        or (sign = 'word' and is_first_column and not regexp_matches(lower(value), '^(all|any|both)|combined'))
),

siteless as (
    select amounts.source_id, amounts.source_row, amounts.item, amounts.amount, sums.equals
    from {{ ref('int_amounts') }} as amounts
    left join sums
        on
            amounts.source_id = sums.source_id
            and amounts.source_row = sums.source_row
            and coalesce(amounts.item = sums.item, true)
    where amounts.site is null and amounts.source_id in (
            select source_id from {{ source('raw', 'source_fields') }}
            where field = 'site'
        )
),

-- Where a blank site is just a habit, a few such rows match by luck.
by_blank_site as (
    select
        source_id,
        source_row,
        item,
        {{ evidence('list(amount) filter (where equals is not null) over (partition by source_id)') }} >= 2.5
            as is_certain,
        'It has no site, and is ' || equals || '.' as detail
    from siteless
    qualify equals is not null
        and count(equals) over (partition by source_id) * 2 >= count(*) over (partition by source_id)
),

suspects as (
    select *, 1 as directness from by_mark
    union all by name
    select *, 2 as directness from by_blank_site
    union all by name
    select
        source_id,
        source_row,
        item,
        is_certain and is_exact as is_certain,
        3 as directness,
        if(name = '' or name like 'row %', 'It', '"' || name || '"')
        || if(is_near, ' is nearly', ' is') || ' the sum of the other records of its date, time after time.' as detail
    from periods
    where is_likely or is_near
    {%- for model in ['int_sheet_sums', 'int_span_sums', 'int_part_sums'] %}
        union all by name
        select *, 3 + {{ loop.index }} as directness from {{ ref(model) }}
    {%- endfor %}
    union all by name
    select
        source_id,
        source_row,
        false as is_certain,
        7 as directness,
        'In every column, the row is the sum of ' || run || '.' as detail
    from blocks
    where is_likely
),

records as not materialized (
    {%- for model in record_models().split() %}
        select source_id, source_row, item, item_column, population, year from {{ ref(model) }}
        where set_aside is null
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
),

found as materialized (
    select records.*, suspects.* exclude (source_id, source_row, item)
    from records
    inner join suspects
        on
            records.source_id = suspects.source_id
            and records.source_row = suspects.source_row
            and coalesce(records.item = suspects.item, true)
    qualify row_number() over (
            partition by records.source_id, records.source_row, records.item
            order by suspects.is_certain desc, suspects.directness asc, suspects.detail asc
        ) = 1
),

counts as not materialized (
    select
        counts.source_id, counts.source_row, counts.item, counts.population, counts.year, counts.date, counts.site,
        counts.is_month_only
    from {{ ref('stg_counts') }} as counts
    inner join sources using (source_id)
    semi join found using (source_id)
    where counts.set_aside is null and counts.visit is null and sources.same_date is distinct from 'sum'
),

totals as (
    select * from counts
    semi join found using (source_id, source_row, item)
),

parts as not materialized (
    select * from counts
    anti join found using (source_id, source_row, item)
),

-- Of the counts of one site and date, only the highest is used. A total among them is then the right number.
harmless as (
    select totals.source_id, totals.source_row, totals.item
    from totals
    semi join parts
        on
            totals.source_id = parts.source_id
            and totals.population = parts.population
            and totals.year = parts.year
            and totals.date is not distinct from parts.date
            and totals.is_month_only = parts.is_month_only
            and totals.site is not distinct from parts.site
)

select
    source_id,
    source_row,
    item,
    -- A whole row is reported once, at its mark.
    coalesce(source_column, min(item_column) over (partition by source_id, source_row, detail)) as item_column,
    population,
    year,
    if(is_certain, 'total_row', 'possible_total') as check_name,
    value,
    detail || if(is_certain, ' If it is a record after all, set `find_totals: false`.', '') as detail
from found
anti join harmless using (source_id, source_row, item)
