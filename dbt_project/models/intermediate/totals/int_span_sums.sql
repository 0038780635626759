{{ config(materialized='ephemeral') }}

with amounts as not materialized (
    select *, case when date is null then 0 when is_month_only then 1 else 2 end as fineness
    from {{ ref('int_amounts') }}
),

mixed as materialized (
    select source_number, min(fineness) as coarsest, max(fineness) as finest
    from amounts
    group by source_number
    having coarsest < finest
),

-- A year may be the study's season, the calendar's, or one that starts in April.
coarse as materialized (
    select
        amounts.*,
        if(
            amounts.fineness = 1,
            [strftime(amounts.date, '%Y-%m')],
            ['season ' || amounts.year, 'calendar ' || amounts.year, 'april ' || amounts.year]
        ) as spans
    from amounts
    inner join mixed using (source_number)
    where amounts.fineness < mixed.finest
),

months as (
    select
        source_number,
        amounts.population,
        amounts.site,
        amounts.class,
        amounts.fineness,
        [
            strftime(amounts.date, '%Y-%m'), 'season ' || amounts.year, 'calendar ' || year(amounts.date),
            'april ' || year(amounts.date + interval 9 month)
        ] as spans,
        sum(amounts.amount) as amount,
        count(*) as parts
    from amounts
    inner join mixed using (source_number)
    where amounts.fineness > mixed.coarsest
    group by all
),

{%- set groups = "[hash(site, class), hash(site, 'any'), hash('any', class), hash('any', 'any')]" %}

month_spans as (select *, unnest(spans) as span from months),

coarse_spans as (select *, unnest(spans) as span from coarse),

-- A subtotal may be of its own site or of all, and likewise for its class.
month_groups as (select *, unnest({{ groups }}) as grouped from month_spans),

tried as (select *, unnest({{ groups }}) as grouped from coarse_spans),

wholes as (
    select source_number, population, fineness, span, grouped, sum(amount) as amount, sum(parts) as parts
    from month_groups
    group by all
),

compared as (
    select
        tried.source_id,
        tried.source_row,
        tried.item,
        tried.fineness,
        tried.amount,
        max(wholes.parts) filter (where abs(wholes.amount - tried.amount) < 1e-6) as parts
    from tried
    inner join wholes using (source_number, population, span, grouped)
    where wholes.fineness > tried.fineness
    group by all
),

-- To repeat a single record shows nothing, unless the sheet's other such rows are sums.
habits as (
    select
        source_id,
        fineness,
        count(*) filter (where parts > 1) / count(*) filter (where parts is distinct from 1) as share,
        {{ evidence('list(amount) filter (where parts > 1)') }} as evidence
    from compared
    group by source_id, fineness
    having max(parts) > 1
)

select
    source_id,
    compared.source_row,
    compared.item,
    habits.share >= 0.8 and habits.evidence >= 4.5 as is_certain,
    if(
        fineness = 1,
        'It is dated only by its month, and is the sum of the dated records of that month.',
        'It is dated only by its year or season, and is the sum of the dated records within that.'
    ) as detail
from compared
inner join habits using (source_id, fineness)
where compared.parts is not null and habits.share >= 0.5
