{#
    The records of one kind, with each text replaced by its reading in stg_values.

    fields    tidy column: text, number, date, year, day (a date or a day number, as a number), or part (of a date, or
              any number with a text beside it).
              A date also gives `<column>_year`, for a bare year, and `<column>_is_season`. The first day also gives
              `<column>_on`. A part also gives `written_<column>`, which is null when it is blank.
              In a kind with a month, a date also gives `<column>_parts`, for one that lacks its day or its year.
    measures  a record with all of these blank is set aside.
    required  groups of columns; a record needs one of each group.
#}
{% macro read_records(kind, fields, measures=[], required=[]) -%}
{%- set names = ['population'] + fields.keys() | list -%}
select
    raw_records.source_id,
    raw_records.source_row,
    raw_records.item,
    raw_records.item_column,
    coalesce(v_population.as_text, settings.default_population) as population,
    {%- for field, type in fields.items() %}
    {%- if type == 'date' %}
    v_{{ field }}.as_date as "{{ field }}",
    v_{{ field }}.as_year as "{{ field }}_year",
    v_{{ field }}.is_season as "{{ field }}_is_season",
    {%- if 'month' in fields %}
    v_{{ field }}.date_parts as "{{ field }}_parts",
    {%- endif %}
    {%- elif type == 'part' %}
    v_{{ field }}.as_number as "{{ field }}",
    v_{{ field }}.as_text as "written_{{ field }}",
    {%- elif type == 'day' %}
    coalesce(v_{{ field }}.as_number, v_{{ field }}.as_date - date '1899-12-30') as "{{ field }}",
    {%- if loop.previtem[1] != 'day' %} v_{{ field }}.as_date as {{ field }}_on,{% endif %}
    {%- elif type == 'year' %}
    coalesce(v_{{ field }}.as_year, year(v_{{ field }}.as_date))::integer as "{{ field }}",
    {%- else %}
    v_{{ field }}.as_{{ type }} as "{{ field }}",
    {%- endif %}
    {%- endfor %}
    coalesce({% for field in measures[:1] %}v_{{ field }}.qualifier, {% endfor %}null::varchar) as qualifier,
    case
        when raw_records.left_out is not null then raw_records.left_out
        when {{ all_blank(measures or names) }} then 'nothing recorded'
    end as left_out,
    case
        when coalesce({% for field in names %}v_{{ field }}.finding{{ ', ' if not loop.last }}{% endfor %}) is not null
            or v_population.is_blank
            {%- for group in required %} or ({{ all_blank(group) }}){% endfor %}
        then list_filter([
            {%- for field in names %}
            {{ cell_finding(field, 'v_' ~ field ~ '.finding', 'v_' ~ field ~ '.detail') }},
            {%- endfor %}
            {%- for group in required %}
            {%- set dated = group[0] in ('date', 'year') %}
            {{ cell_finding(
                group[0],
                "case when " ~ all_blank(group) ~ " then '" ~ ('undated' if dated else 'missing_value') ~ "' end",
                "'The record has no " ~ group | reject('in', ['occasion', 'site', 'history'] if group | length > 1 else []) | join(' or ') ~ ".'"
            ) }},
            {%- endfor %}
            {{ cell_finding(
                'population',
                "case when v_population.is_blank then 'missing_value' end",
                "'The record has no population.'"
            ) }}
        ], lambda entry: entry.check_name is not null)
    end as findings
from {{ source('raw', kind) }} as raw_records
cross join {{ source('raw', 'settings') }} as settings
{%- for field in names %}
left join (select * from {{ ref('stg_values') }} where kind = '{{ kind }}' and field = '{{ field }}') as v_{{ field }}
    on raw_records.source_id = v_{{ field }}.source_id and raw_records."{{ field }}" = v_{{ field }}.written
{%- endfor %}
{%- endmacro %}

{# A whole staging model, for a kind whose records need nothing but a year. #}
{% macro read_yearly_records(kind, fields, measures, required) -%}
select records.* exclude (left_out), {{ set_aside('year') }} as set_aside
from ({{ read_records(kind, fields, measures, required) }}) as records
cross join {{ source('raw', 'settings') }} as settings
{%- endmacro %}

{#
    Removals or classified animals, in which a percentage has become a number, and so has the rest of a total.
    The rest is unknown where all the listed columns are blank.
#}
{% macro with_shares_of_totals(records) -%}
    with scaled as (
        select records.* replace (records.percent * if(listed.is_proportion, 100, 1) as percent)
        from {{ records }} as records
        left join {{ source('raw', 'number_columns') }} as listed
            on records.source_id = listed.source_id and records.item = listed.item and listed.field = 'percent'
    ),

    numbered as (select * replace (coalesce(count, percent * total / 100) as count) from scaled),

    rests as (
        select source_id, source_row, rest.item, greatest(max(numbered.total) - sum(numbered.count), 0) as count
        from numbered
        inner join {{ source('raw', 'number_columns') }} as rest using (source_id)
        where rest.field = 'rest'
        group by source_id, source_row, rest.item
        having count(numbered.count) > 0 and max(numbered.total) is not null
    )

    select numbered.* replace (coalesce(rests.count, numbered.count) as count)
    from numbered
    left join rests using (source_id, source_row, item)
{%- endmacro %}

{% macro all_blank(fields) -%}
    {% for field in fields %}coalesce(v_{{ field }}.is_blank, true){{ ' and ' if not loop.last }}{% endfor %}
{%- endmacro %}

{% macro cell_finding(field, check_name, detail) -%}
    {'check_name': {{ check_name }}, 'field': '{{ field }}', 'value': raw_records."{{ field }}", 'detail': {{ detail }}}
{%- endmacro %}

{# Why a record is not used, as far as the record itself can tell. Reads `settings`. #}
{% macro set_aside(year) -%}
    coalesce(left_out, case when {{ year }} > settings.through_year then 'after the last season asked for' end)
{%- endmacro %}

{# The same, for records that a source can limit to some months. Reads `sources` too. #}
{% macro set_aside_by_month(year, date) -%}
    coalesce(
        {{ set_aside(year) }},
        case
            when len(sources.months) > 0 and not list_contains(sources.months, month({{ date }}))
                then 'outside the months kept'
        end
    )
{%- endmacro %}

{# The records of a staging model that are neither set aside nor faulty. #}
{% macro usable(model, rejected=none) -%}
    select records.* exclude (findings, set_aside)
    from {{ ref(model) }} as records
    anti join {{ rejected or ref('int_rejected_records') }} as rejected using (source_id, source_row, item)
    where records.set_aside is null
{%- endmacro %}

{# The faulty records, and the sound ones that no model reads: those of an animal whose life cannot be pieced together. #}
{% macro refused_records() -%}
    select source_id, source_row, item, reason from {{ ref('int_rejected_records') }}
    {%- if in_use(['int_encounters']) %}
    union all
    select distinct source_id, source_row, item, left_out as reason from {{ ref('int_encounters') }}
    where left_out is not null
    {%- endif %}
{%- endmacro %}

{# One finding for each record of `records` that meets the condition. #}
{% macro finding(records, check_name, field, value, detail, condition) -%}
    select
        source_id,
        source_row,
        item,
        item_column,
        population,
        year,
        '{{ check_name }}' as check_name,
        '{{ field }}' as field,
        ({{ value }})::varchar as value,
        {{ detail }} as detail
    from {{ records }}
    where set_aside is null and ({{ condition }})
{%- endmacro %}

{# What staging found in the cells of every record, for the checks that meet the condition. #}
{% macro cell_findings(condition) -%}
    with records as (
        {%- for model in record_models().split() %}
        select source_id, source_row, item, item_column, population, year, findings
        from {{ ref(model) }}
        where set_aside is null and findings is not null
        {% if not loop.last %}union all{% endif %}
        {%- endfor %}
    ),

    listed as (select * exclude (findings), unnest(findings) as finding from records),

    unpacked as (
        select * exclude (finding), finding.* from listed
        -- A total row lacks a date and more, but being a total is the one thing to say about it.
        qualify finding.check_name = 'total_row'
            or not bool_or(finding.check_name = 'total_row') over (partition by source_id, source_row, item)
    )

    select * from unpacked
    where check_name in (select check_name from {{ source('raw', 'checks') }} where {{ condition }})
{%- endmacro %}

{# One number for a record, which sorts by sheet, row and column. #}
{% macro record_key() -%}
    (source_id::bigint * {{ 2 ** 40 }} + source_row * {{ 2 ** 11 }} + item)
{%- endmacro %}

{# Whether the record's sheet has a column for the field. #}
{% macro has_field(field) -%}
    source_id in (select source_id from {{ source('raw', 'source_fields') }} where field = '{{ field }}')
{%- endmacro %}

{# The staging model of each kind of record that the study has. Counts always stay, so that no union is of nothing. #}
{% macro record_models() -%}
    stg_counts {{ in_use(staging_models() | reject('eq', 'stg_counts') | list) }}
{%- endmacro %}

{# Minus the log of the chance that a list of amounts would all match their sums by luck, taking counts as Poisson. #}
{% macro evidence(amounts) -%}
    list_sum(list_transform({{ amounts }}, lambda amount: 1 + ln(amount::double) / 2))
{%- endmacro %}

{#
    The names of those models that can have rows, as one text. idle.py finds the others.
    While dbt parses, all are in use, so that no `ref` is missed. So they are when dbt is run by hand.
#}
{% macro in_use(models) -%}
    {%- set idle = env_var('STIFFTAIL_IDLE_MODELS', '').split() if execute else [] -%}
    {{ models | reject('in', idle) | join(' ') }}
{%- endmacro %}
