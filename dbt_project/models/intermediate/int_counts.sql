{{ config(materialized='view') }}

with counts as (
    {{ usable('stg_counts') }}
)

select
    * exclude (has_wrong_month, item_column),
    -- A blank class is not zero, unless the other class already makes up the whole count.
    (male_like is not null and female_like is not null)
    or coalesce(coalesce(male_like, female_like) >= count, false) as is_classified
from counts
