with counts as not materialized (select * from {{ ref('stg_counts') }}),

removals as (select * from {{ ref('int_removal_items') }}),

removal_rows as (
    select
        source_id,
        source_row,
        0 as item,
        null as item_column,
        min(population) as population,
        min(year) as year,
        null as set_aside,
        max(total) as total,
        sum(classified) as classified
    from removals
    where set_aside is null and year is not null and {{ has_field('total') }}
    group by source_id, source_row
),

-- A wide sheet has many blank rows, but one with an effort is a search.
blank_removals as (
    select removals.* replace (null as set_aside, if(sources.is_wide, null, item_column) as item_column)
    from removals
    inner join {{ source('raw', 'sources') }} as sources using (source_id)
    where coalesce(removals.year, removals.occasion) is not null and (not sources.is_wide or removals.effort > 0)
    window same_row as (partition by source_id, source_row)
    qualify bool_and(removals.set_aside is not distinct from 'nothing recorded') over same_row
)

{{ finding(
    'counts', 'no_site', 'site', 'null', "'The site is blank. All such counts are taken as one site.'",
    'site is null and ' ~ has_field('site')
) }}
union all
{{ finding(
    'counts', 'classes_exceed_total', 'count', shown('count'),
    shown('coalesce(male_like, 0) + coalesce(female_like, 0)') ~ " || ' animals are classified, in a count of ' || "
    ~ shown('count') ~ " || '. Both figures are used as they stand.'",
    'coalesce(male_like, 0) + coalesce(female_like, 0) > count'
) }}
union all
{{ finding(
    'counts', 'half_classified', 'count', shown('count'),
    "'Only ' || if(male_like is null, 'female', 'male') || '-like animals are given, and they fall short of the count. '"
    ~ " || 'The row is left out of the plumage sample.'",
    '(male_like is null) != (female_like is null) and coalesce(male_like, female_like) < coalesce(count, 1e10)'
) }}
union all
{{ finding(
    'removal_rows', 'classes_exceed_total', 'total', shown('total'),
    "'The classes sum to ' || " ~ shown('classified') ~ " || ' and the total is ' || " ~ shown('total')
    ~ " || '. The classes are used.'",
    'classified > total + 1e-6'
) }}
union all
{{ finding(
    'removal_rows', 'classes_below_total', 'total', shown('total'),
    "'The classes sum to ' || " ~ shown('coalesce(classified, 0)') ~ " || ' and the total is ' || " ~ shown('total')
    ~ " || '. The rest count as unaged.'",
    'coalesce(classified, 0) < total - 1e-6'
) }}
union all
{{ finding(
    'removal_rows', 'total_blank', 'total', 'null',
    "'The total is blank. The classes, which sum to ' || " ~ shown('classified') ~ " || ', are used.'",
    'total is null and classified > 0'
) }}
union all
{{ finding(
    'removals', 'year_only', 'date', 'year',
    "coalesce('\"' || wrong_month || '\" is not a month. ', '') || 'It counts in census year ' || year"
    ~ " || ', but as neither before nor after breeding. If the year names a hunting season, set `year_names`.'",
    'likely_date is null and year is not null and occasion is null and removed > 0'
) }}
union all
{{ finding(
    'removals', 'year_only', 'date', "year(likely_date) || '/' || year(likely_date) + 1",
    "coalesce('\"' || wrong_month || '\" is not a month. ', '') || 'The season''s bag is taken as killed in '"
    ~ " || strftime(likely_date, '%B %Y') || ', which decides its census year and its timing.'",
    'date is null and likely_date is not null and removed > 0'
) }}
{%- for records in ['counts', 'removals'] %}
    union all
{{ finding(
    records, 'assumed_date', 'day', 'wrong_day',
    "'\"' || wrong_day || '\" is not a day of that month, so the date is read as ' || date || '.'",
    'wrong_day is not null'
) }}
{%- endfor %}
union all
{{ finding('blank_removals', 'no_count', 'count', 'null', "'The count is blank, so the row is set aside.'", 'true') }}
