with described as (select * from {{ ref('int_site_descriptions') }}),

twice as (
    select
        population,
        max(place) as place,
        'stratum' as field,
        'Site "' || coalesce(site, '') || '" is in ' || string_agg(distinct stratum, ' and ' order by stratum)
        || '. The latest is used.' as detail
    from described
    group by population, site
    having count(distinct stratum) > 1

    union all

    select
        population,
        max(place) as place,
        'weight' as field,
        'Site "' || coalesce(site, '') || '" has weights from ' || {{ shown('min(weight)') }} || ' to '
        || {{ shown('max(weight)') }} || ' in ' || year || '. The highest is used.' as detail
    from described
    group by population, site, year
    having count(distinct weight) > 1
),

sites as (
    select
        population,
        site,
        min({ 'source_id': source_id, 'source_row': source_row }) as place,
        count(weight) > 0 as has_weight,
        count(stratum) > 0 as has_stratum
    from {{ ref('stg_counts') }}
    where
        coalesce(set_aside, 'nothing recorded') = 'nothing recorded'
        and population in (select population from described)
    group by population, site
    having count(count) > 0
),

lacking as (
    {%- for field, then in [('weight', 'Each counts once.'), ('stratum', 'They form a stratum of their own.')] %}
        select
            population,
            min(place) filter (where not has_{{ field }}) as place,
            '{{ field }}' as field,
            {{ counted('countif(not has_' ~ field ~ ')', 'site') }} || ' of ' || population
            || ' lack a {{ field }}, such as "'
            || coalesce(min(site) filter (where not has_{{ field }}), '') || '". {{ then }}' as detail
        from sites
        group by population
        having bool_or(has_{{ field }}) and not bool_and(has_{{ field }})
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
)

select population, place.source_id, place.source_row, field, 'site_described_twice' as check_name, detail from twice
union all
select population, place.source_id, place.source_row, field, 'site_not_described' as check_name, detail from lacking
