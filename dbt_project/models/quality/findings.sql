{%- set about_records = ['cell_findings', 'survey_findings', 'breeding_findings'] %}
{%- set about_series = [
    'same_date_findings', 'same_month_findings', 'census_findings', 'spike_findings', 'series_findings',
    'repeat_findings', 'source_findings', 'site_findings', 'effort_findings', 'encounter_findings',
    'year_findings', 'header_findings', 'bag_findings', 'missing_site_findings', 'site_change_findings',
    'ring_findings', 'index_findings',
] %}

with found as (
    select * exclude (item), false as is_note from {{ ref('int_faults') }}
    union all by name
    select * exclude (item) from {{ ref('int_totals') }}
    anti join {{ ref('int_faults') }} using (source_id, source_row, item)
    {%- for model in in_use(about_records).split() %}
        union all by name
        select * exclude (item) from {{ ref(model) }}
    {%- endfor %}
    {%- for model in in_use(about_series).split() %}
        union all by name
        select * from {{ ref(model) }}
    {%- endfor %}
),

located as (
    select
        found.check_name,
        sources.source_file,
        sources.source_sheet,
        found.source_row,
        coalesce(source_fields.source_column, found.item_column) as source_column,
        found.value,
        found.detail,
        found.population,
        found.year,
        found.is_note
    from found
    left join {{ source('raw', 'sources') }} as sources using (source_id)
    left join {{ source('raw', 'source_fields') }} as source_fields using (source_id, field)

    union all by name

    select * from {{ source('raw', 'load_findings') }}
),

-- A cell that several records share, as in a wide sheet, is reported once.
distinct_findings as (
    select * exclude (population, year), min(population) as population, min(year) as year
    from located
    group by all
),

-- A habit of a whole sheet is one warning, and its other rows are notes.
habits as (
    select
        *,
        count(*) over sheet as in_sheet,
        in_sheet > if(check_name = 'year_only', 1, 10) and check_name in (
            'assumed_date', 'swapped_date', 'year_only', 'no_site', 'possible_total', 'rows_differ', 'not_an_animal',
            'unreadable_effort', 'shared_effort', 'kills_without_effort', 'site_described_twice',
            'met_after_death', 'met_before_ringing', 'ringed_again', 'never_ringed', 'sex_changed', 'no_ring',
            'ring_variant', 'date_contradicts_year', 'unknown_site'
        ) as is_habit,
        row_number() over (sheet order by source_row, source_column, detail) = 1 as is_first
    from distinct_findings
    window sheet as (partition by check_name, source_file, source_sheet)
),

described as (
    select
        * exclude (detail),
        concat_ws(
            ' ',
            detail,
            case when is_habit and is_first then format('The sheet has {:,} more like it, as notes.', in_sheet - 1) end
        ) as detail
    from habits
)

select
    check_name,
    if(is_note or (is_habit and not is_first), 'note', checks.severity) as severity,
    source_file,
    source_sheet,
    source_row,
    source_column,
    value,
    trim(concat_ws(' ', detail, checks.remedy)) as message,
    population,
    year,
    detail
from described
inner join {{ source('raw', 'checks') }} as checks using (check_name)
